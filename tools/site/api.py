"""api.py XML FOLDER: writes a page for each public header, from what Doxygen read in its comments."""

import html
import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path
from xml.etree.ElementTree import Element, parse


def plain(node: Element | None) -> str:
    return "" if node is None else " ".join("".join(node.itertext()).split())


def escaped(text: str | None) -> str:
    return re.sub(r"([\\*_\[\]])", r"\\\1", html.escape(text or "", quote=False))


def prose(node: Element) -> str:
    if node.tag == "computeroutput":
        return f"`{plain(node)}`"
    if node.tag in ("programlisting", "verbatim"):
        return f"\n\n```cpp\n{''.join(node.itertext()).strip()}\n```\n\n"
    inside = escaped(node.text) + "".join(prose(child) + escaped(child.tail) for child in node)
    return {"para": f"{inside.strip()}\n\n", "listitem": f"- {inside.strip()}\n"}.get(node.tag, inside)


def comment(node: Element) -> str:
    parts = node.findall("briefdescription/para") + node.findall("detaileddescription/para")
    return "".join(map(prose, parts)).strip()


def template_line(node: Element) -> str:
    parameters = [
        " ".join(filter(None, [plain(each.find("type")), plain(each.find("declname"))]))
        + (f" = {plain(each.find('defval'))}" if each.find("defval") is not None else "")
        for each in node.findall("templateparamlist/param")
    ]
    return f"template <{', '.join(parameters)}>\n" if parameters else ""


def declaration(member: Element) -> str:
    kind, name, typed = member.get("kind"), plain(member.find("name")), plain(member.find("type"))
    if kind == "define":
        parameters = ", ".join(plain(each) for each in member.findall("param"))
        return f"#define {name}" + (f"({parameters})" if parameters else "")
    if kind == "enum":
        return f"enum {'class ' if member.get('strong') == 'yes' else ''}{name};"
    if kind == "typedef":
        text = f"using {name} = {typed}"
    else:
        static = "static " if member.get("static") == "yes" else ""
        initial = plain(member.find("initializer"))
        text = f"{static}{typed} {name}{plain(member.find('argsstring'))} {initial}".strip()
    text = text.replace("detail::site", "std::source_location")
    text = re.sub(r", (?=std::source_location)", ",\n    ", text)
    text = re.sub(r"(?<=<) | (?=>[^=]|>$)", "", re.sub(r"(?<=[\w>])=(?=[\w{\"])", " = ", text))
    return f"{template_line(member)}{text};"


def is_public(member: Element) -> bool:
    is_hidden = member.get("kind") == "define" and not re.match(r"GHOST(?!_DETAIL)", plain(member.find("name")))
    return member.get("prot") == "public" and not is_hidden and "=delete" not in plain(member.find("argsstring"))


def entry(code: str, text: str) -> str:
    return f"```cpp\n{code}\n```\n\n{text}\n\n"


def described(member: Element) -> str:
    values = [f"- `{plain(each.find('name'))}` {comment(each)}" for each in member.findall("enumvalue")]
    return entry(declaration(member), "\n".join([comment(member), "", *values]).strip())


def class_body(compound: Element, members: list[Element]) -> str:
    name = plain(compound.find("compoundname")).removeprefix("ghost::")
    if compound.get("kind") == "concept":
        return entry(plain(compound.find("initializer")), comment(compound))
    bases = ", ".join(plain(base) for base in compound.findall("basecompoundref") if base.get("prot") == "public")
    head = f"{template_line(compound)}{compound.get('kind')} {name}{f' : {bases}' if bases else ''};"
    return entry(head, comment(compound)) + "".join(map(described, members))


def entities(compound: Element) -> Iterator[tuple[Element, str, str]]:
    """Each with its name and its text."""
    scope, kind = plain(compound.find("compoundname")), compound.get("kind")
    members = [member for member in compound.iter("memberdef") if is_public(member)]
    if kind == "file":
        yield from ((each, plain(each.find("name")), described(each)) for each in members if each.get("kind") == "define")
    elif not scope.startswith("ghost") or "detail" in scope.split("<")[0] or compound.get("prot", "public") != "public":
        return
    elif kind == "namespace":
        yield from ((each, f"{scope}::{plain(each.find('name'))}", described(each)) for each in members)
    elif kind in ("class", "struct", "concept"):
        yield compound, scope.split("<")[0], class_body(compound, members)


def purpose(header: str) -> str:
    """The comment that a header starts with."""
    lines = takewhile(lambda line: line.startswith("//"), Path(header).read_text().splitlines())
    pieces = " ".join(line[2:].strip() for line in lines).split("`")
    return "`".join(piece if index % 2 else escaped(piece) for index, piece in enumerate(pieces))


def main(xml: Path, folder: Path) -> None:
    headers: dict[str, list[tuple[int, str, str]]] = defaultdict(list)
    for file in sorted(xml.glob("*.xml")):
        for compound in parse(file).findall("compounddef"):
            for node, name, text in entities(compound):
                for place in node.findall("location"):
                    headers[place.attrib["file"]].append((int(place.attrib["line"]), name.removeprefix("ghost::"), text))

    index = "# API reference\n\nMade from the headers' comments. Names are in namespace `ghost`.\n\n"
    index += "| Header | What it has |\n|---|---|\n"
    for header, found in sorted(headers.items()):
        sections: dict[str, str] = defaultdict(str)
        for _, name, text in sorted(found):
            sections[name] += text
        page = folder / f"{header}.md"
        page.parent.mkdir(parents=True, exist_ok=True)
        page.write_text(
            f"---\ntitle: {Path(header).name}\n---\n# {header}\n\n{purpose(header)}\n\n"
            + "".join(f"## `{name}`\n\n{text}" for name, text in sections.items())
        )
        index += f"| [{header}]({header}.md) | {purpose(header).split('. ')[0].rstrip('.')}. |\n"
    (folder / "index.md").write_text(index)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
