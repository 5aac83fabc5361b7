"""api.py XML FOLDER: writes a page for each public header, from what Doxygen read in its comments."""

import html
import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby, takewhile
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, parse

# Members that mean the same in every class that has them, and so have no comment in the source.
COMMON = {
    "to_string": "The value as reports print it.",
    "operator<<": "Prints what `to_string` gives.",
    "hash": "Equal values have equal hashes.",
    "operator==": "Equality.",
    "operator<=>": "The order by which sets and maps sort it.",
    "operator=": "Assignment.",
}
COMMON_IN_ALGEBRAS = {
    "operator*": "Composition, `a ⋅ b`.",
    "valid": "Validity, `✓ a`.",
    "unit": "The unit, `ε`.",
    "core": "The part that can be copied, `|a|`.",
    "includes": "Whether the argument is a part of this element.",
    "residual": "What is left when the argument is taken out.",
    "other_rests": "What else could be left, where `residual` has a choice.",
    "counter_frame": "A frame that forbids the update to the argument, if there is one.",
    "any_frame": "Some element that is valid beside this one, if there is one.",
    "conflict": "Some element that is not valid beside this one, if there is one.",
    "differences": "How the argument differs from this element, for a report.",
}


class Entry(NamedTuple):
    """One declaration, with the lines that it takes in its header."""

    header: str
    first: int
    last: int
    name: str
    code: str
    text: str
    members: str = ""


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
    name = plain(member.find("name"))
    # Names that start with "ghost_" are hooks between parts of the library.
    is_hidden = not re.match(r"GHOST(?!_DETAIL)", name) if member.get("kind") == "define" else name.startswith("ghost_")
    return member.get("prot") == "public" and not is_hidden and "=delete" not in plain(member.find("argsstring"))


def entry_of(node: Element, name: str, code: str, members: str = "") -> Entry:
    place = node.findall("location")[0].attrib
    line = int(place["line"])
    values = [f"- `{plain(each.find('name'))}` {comment(each)}" for each in node.findall("enumvalue")]
    text = "\n".join([comment(node), "", *values]).strip()
    return Entry(place["file"], line, max(line, int(place.get("bodyend", 0))), name, code, text, members)


def sharing_comments(entries: list[Entry]) -> list[Entry]:
    """A comment also covers the declarations that follow its own with no empty line between."""
    shared: list[Entry] = []
    for each in sorted(entries, key=lambda entry: (entry.first, not entry.text)):
        if shared and not each.text and not each.members:
            between = Path(each.header).read_text().splitlines()[shared[-1].last:each.first]
            each = each._replace(text=shared[-1].text if all(line.strip() for line in between) else "")
        shared.append(each)
    return shared


def written(entries: list[Entry]) -> str:
    """Neighbours with one description share a block of code."""
    groups = [list(group) for _, group in groupby(entries, lambda each: (each.text, each.members))]
    return "".join(
        "```cpp\n" + "\n".join(each.code for each in group) + f"\n```\n\n{group[0].text}\n\n{group[0].members}"
        for group in groups
    )


def class_entry(compound: Element, members: list[Element]) -> Entry:
    name = plain(compound.find("compoundname")).removeprefix("ghost::")
    if compound.get("kind") == "concept":
        return entry_of(compound, name, plain(compound.find("initializer")))
    bases = ", ".join(plain(base) for base in compound.findall("basecompoundref") if base.get("prot") == "public")
    head = f"{template_line(compound)}{compound.get('kind')} {name}{f' : {bases}' if bases else ''};"
    entries = [entry_of(each, plain(each.find("name")), declaration(each)) for each in members]
    common = COMMON | (COMMON_IN_ALGEBRAS if any(each.name in ("valid", "residual") for each in entries) else {})
    described = sorted(each._replace(text=each.text or common.get(each.name, "")) for each in entries)
    # The class's own description covers the rest, such as its constructors and what it shares with its std namesake.
    return entry_of(compound, name.split("<")[0], head, written(sorted(described, key=lambda each: bool(each.text))))


def entities(compound: Element) -> Iterator[Entry]:
    scope, kind = plain(compound.find("compoundname")), compound.get("kind")
    members = [member for member in compound.iter("memberdef") if is_public(member)]
    is_ghosts = scope.startswith("ghost") and "detail" not in scope.split("<")[0]
    if kind == "file":
        members = [each for each in members if each.get("kind") == "define"]
    elif not is_ghosts or compound.get("prot", "public") != "public":
        return
    if kind in ("class", "struct", "concept"):
        yield class_entry(compound, members)
    elif kind in ("file", "namespace"):
        for each in members:
            name = f"{scope}::" * (kind == "namespace") + plain(each.find("name"))
            yield entry_of(each, name.removeprefix("ghost::"), declaration(each))


def purpose(header: str) -> str:
    """The comment that a header starts with."""
    lines = takewhile(lambda line: line.startswith("//"), Path(header).read_text().splitlines())
    pieces = " ".join(line[2:].strip() for line in lines).split("`")
    return "`".join(piece if index % 2 else escaped(piece) for index, piece in enumerate(pieces))


def sections_of(header: str, entries: list[Entry]) -> dict[str, list[Entry]]:
    sections: dict[str, list[Entry]] = defaultdict(list)
    for each in sharing_comments(entries):
        name = each.name.split("::")[-1]
        # A header's opening comment is about the name that the header bears.
        usual = purpose(header) if name == Path(header).stem and each.name not in sections else COMMON.get(name, "")
        sections[each.name].append(each._replace(text=each.text or usual))
    return sections


def main(xml: Path, folder: Path) -> int:
    headers: dict[str, list[Entry]] = defaultdict(list)
    for file in sorted(xml.glob("*.xml")):
        for compound in parse(file).findall("compounddef"):
            for each in entities(compound):
                headers[each.header].append(each)

    index = "# API reference\n\nMade from the headers' comments. Names are in namespace `ghost`.\n\n"
    index += "| Header | What it has |\n|---|---|\n"
    bare = []
    for header, found in sorted(headers.items()):
        sections = sections_of(header, found)
        bare += [same[0] for same in sections.values() if not any(each.text for each in same)]
        page = folder / f"{header}.md"
        page.parent.mkdir(parents=True, exist_ok=True)
        page.write_text(
            f"---\ntitle: {Path(header).name}\n---\n# {header}\n\n{purpose(header)}\n\n"
            + "".join(f"## `{name}`\n\n{written(same)}" for name, same in sections.items())
        )
        index += f"| [{header}]({header}.md) | {purpose(header).split('. ')[0].rstrip('.')}. |\n"
    (folder / "index.md").write_text(index)
    sys.stderr.writelines(f"{each.header}:{each.first}: the public name {each.name} needs a /// comment\n" for each in bare)
    return 1 if bare else 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), Path(sys.argv[2])))
