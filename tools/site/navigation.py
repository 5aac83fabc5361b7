"""MkDocs hooks for finding a page. The tabs are the sections of docs/README.md, so there is one list of pages."""

import json
import re
from pathlib import Path
from typing import Any


def on_config(config: dict[str, Any]) -> None:
    pages = Path(config["docs_dir"])

    def found(pattern: str) -> list[str]:
        return sorted(str(path.relative_to(pages)) for path in pages.glob(pattern))

    tabs: list[dict[str, Any]] = [{"Home": ["index.md", {"Contents": "docs/README.md"}]}]
    for section in (pages / "docs/README.md").read_text().split("\n## ")[1:]:
        listed = [f"docs/{page}" for page in re.findall(r"^\| \[.*?\]\((.*?)\)", section, re.M)]
        if "docs/lessons/README.md" in listed:
            after = listed.index("docs/lessons/README.md") + 1
            listed[after:after] = found("docs/lessons/*/README.md")
        tabs.append({section.split("\n")[0]: listed})

    folders = [{folder: found(f"api/{folder}/*.md")} for folder in (name[4:] for name in found("api/*/**"))]
    tabs.append({"API": ["api/index.md", *(each for each in folders if any(each.values()))]})
    config["nav"] = tabs


def on_post_build(config: dict[str, Any]) -> None:
    """Keeps the listings of source files out of the search, and adds the words that theme/search.js asks for."""
    file = Path(config["site_dir"], "search/search_index.json")
    index = json.loads(file.read_text())
    index["docs"] = [entry for entry in index["docs"] if not entry["location"].startswith("source/")]
    for entry in index["docs"]:
        names = re.findall(r"--\w[\w-]*|\w+(?:::\w+)+", entry["text"].replace("ghost::", ""))
        entry["tags"] = sorted({re.sub("[-:]", "_", name) for name in names})
    file.write_text(json.dumps(index))
