"""Finds the examples of a page: its fenced blocks, and the commands in its text."""

import re
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]

_EXAMPLE = re.compile(
    r"^(?P<indent> *)```(?P<language>\w*)\n(?P<block>.*?)^ *```$"
    r"|`(?P<inline>(?:platoon-traci|python|pip|sh) [^`]+)`"
    r"|^ {4,}(?P<indented>(?:platoon-traci|python|pip|sh) [^\n]+)",
    re.MULTILINE | re.DOTALL,
)


@dataclass
class Example:
    language: str
    text: str
    line: int
    file: str | None = None  # from "Save … as `NAME`" in the paragraph before it


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def examples_of(page):
    text = page.read_text(encoding="utf-8")
    for found in _EXAMPLE.finditer(text):
        line = text.count("\n", 0, found.start()) + 1
        if found["block"] is None:
            yield Example("sh", " ".join((found["inline"] or found["indented"]).split()), line)
            continue
        paragraph = text[: found.start()].rstrip().rpartition("\n\n")[2]
        name = re.search(r"Save [\w\s]+ as\s`([^`]+)`", paragraph)
        block = re.sub(f"(?m)^{found['indent']}", "", found["block"])
        yield Example(found["language"], block, line, name and name[1])
