"""links.py SITE: fails if a link within the built site lacks its file or its anchor, or a page loads from outside."""

import sys
from functools import cache
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit


class Page(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.anchors: set[str] = set()
        self.links: set[str] = set()
        self.loads: set[str] = set()

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        for name, value in attrs:
            if value and name == "id":
                self.anchors.add(value)
            elif value and name in ("href", "src"):
                (self.links if tag == "a" else self.loads).add(value)


@cache
def parsed(file: Path) -> Page:
    page = Page()
    page.feed(file.read_text())
    return page


def faults(file: Path) -> list[str]:
    page, found = parsed(file), []
    for address in sorted(page.links | page.loads):
        parts = urlsplit(address)
        target = (file.parent / unquote(parts.path)).resolve() if parts.path else file
        anchor = unquote(parts.fragment)
        if parts.scheme or parts.netloc:
            if parts.netloc and address in page.loads:
                found.append(f"loads {address} from the network")
        elif not target.exists():
            found.append(f"{address} leads to no file")
        # A trace's anchor is the number of a step.
        elif anchor and target.parent.name != "traces" and anchor not in parsed(target).anchors:
            found.append(f"{address} leads to no heading")
    return found


def main(site: Path) -> int:
    # The page for a wrong address has links from the server's root.
    files = [file for file in sorted(site.rglob("*.html")) if file.name != "404.html"]
    lines = [f"{file.relative_to(site)}: {fault}\n" for file in files for fault in faults(file)]
    sys.stderr.writelines(lines)
    return 1 if lines else 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]).resolve()))
