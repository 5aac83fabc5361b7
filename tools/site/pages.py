"""pages.py FOLDER: copies the manual there for MkDocs, with a page for each source file that it links to."""

import html
import json
import os
import re
import shutil
import sys
from pathlib import Path

# Code comes first, so that what looks like a link inside it stays as it is.
CODE_OR_LINK = re.compile(r"^```.*?^```|`[^`\n]*`|\]\((?P<path>[^)#:\s]+)(?P<anchor>#[^)]*)?\)", re.M | re.S)
# A trace opens at its violation, or at the first step whose action starts as given; with "#2", at the second.
TRACE = re.compile(r"^<!-- trace: (?P<file>\S+)(?: at (?P<action>.+?)(?: #(?P<nth>\d+))?)? -->$", re.M)
LISTING = re.compile(r"^<!-- listing: (\S+) -->$", re.M)
TRACES = Path("traces")
FULL_WIDTH = "---\nhide: [navigation, toc]\n---\n"


def place_of(source: Path) -> Path:
    """Where a file of the project is among the site's pages."""
    if source == Path("README.md"):
        return Path("index.md")
    if source.suffix in (".md", ".png", ".svg"):
        return source
    return Path("source", f"{source}.md")


def code_block(file: Path) -> str:
    return f'````{file.suffix[1:] or "text"} linenums="1"\n{file.read_text(errors="replace").rstrip()}\n````\n'


def step_of(trace: Path, action: str, nth: int) -> int:
    data = trace.read_text().split('<script id="trace" type="application/json">')[1].split("</script>")[0]
    numbers = [n for n, step in enumerate(json.loads(data)["steps"], 1) if step["action"].startswith(action)]
    if len(numbers) < nth:
        sys.exit(f"{trace.name} has {len(numbers)} steps that start with '{action}', and a page wants {nth}")
    return numbers[nth - 1]


def listing(source: Path) -> str:
    files = sorted(path for path in source.rglob("*") if path.is_file()) if source.is_dir() else [source]
    blocks = [(f"## {file.relative_to(source)}\n\n" if file != source else "") + code_block(file) for file in files]
    return f"{FULL_WIDTH}# {source}\n\n" + "\n".join(blocks)


def converted(source: Path, folder: Path, linked: list[Path]) -> str:
    """The page with its links and traces as the site needs them. What it links to is added to `linked`."""
    home = place_of(source).parent

    def relink(match: re.Match[str]) -> str:
        if not match["path"]:
            return match[0]
        target = Path(os.path.normpath(source.parent / match["path"]))
        if not target.exists():
            sys.exit(f"{source}: the link to {match['path']} is broken")
        linked.append(target)
        return f"]({os.path.relpath(place_of(target), home)}{match['anchor'] or ''})"

    def embed(match: re.Match[str]) -> str:
        trace = TRACES / match["file"]
        step = f"#{step_of(folder / trace, match['action'], int(match['nth'] or 1))}" if match["action"] else ""
        address = html.escape(os.path.relpath(trace, home) + step)
        return f'<div><iframe class="trace" src="{address}" title="The trace {trace.stem}" loading="lazy"></iframe></div>'

    def include(match: re.Match[str]) -> str:
        code = code_block(source.parent / match[1])
        return f'<details markdown="1"><summary>All of {html.escape(match[1])}</summary>\n\n{code}\n</details>'

    text, traces = TRACE.subn(embed, CODE_OR_LINK.sub(relink, source.read_text()))
    # A trace needs the room of the table of contents.
    return ("---\nhide: [toc]\n---\n" if traces else "") + LISTING.sub(include, text)


def main(folder: Path) -> None:
    for trace in (folder / TRACES).glob("*.html"):
        link = r'(id="dictionary"\s+href=")[^"]*'
        trace.write_text(re.sub(link, r"\1../docs/dictionary.html", trace.read_text(), count=1))
    waiting = [Path("README.md"), *Path("docs").rglob("*.md")]
    while waiting:
        source = waiting.pop()
        page = folder / place_of(source)
        if page.exists():
            continue
        page.parent.mkdir(parents=True, exist_ok=True)
        if page.suffix != ".md":
            shutil.copy(source, page)
        else:
            page.write_text(converted(source, folder, waiting) if source.suffix == ".md" else listing(source))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
