"""Reads the manual's pages: their fenced blocks, their prose and their headings."""

import re
import shlex
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[2]
FENCE = re.compile(r"^```([^\n]*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
PAGES = [
    path.relative_to(ROOT).as_posix()
    for path in (ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md")), ROOT / "cases/texas/README.md")
]


@dataclass(frozen=True)
class Block:
    kind: str  # what follows the opening fence, such as "sh" or "csv excerpt"
    text: str
    file: str | None  # the name with which the sentence before the block ends, as in `study/load.csv`:
    line: int

    def commands(self) -> list[list[str]]:
        lines = self.text.replace("\\\n", " ").splitlines()
        return [words for line in lines if (words := shlex.split(line, comments=True))]


def text_of(page: str) -> str:
    return (ROOT / page).read_text("utf-8")


def blocks_of(page: str) -> list[Block]:
    text, blocks = text_of(page), []
    for fence in FENCE.finditer(text):
        before = text[: fence.start()]
        named = re.search(r"`([\w/.-]+\.\w+)`:\n\n\Z", before)
        blocks.append(Block(fence[1], fence[2], named and named[1], before.count("\n") + 1))
    return blocks


def prose_of(page: str) -> str:
    return FENCE.sub("", text_of(page))


def anchors_of(page: str) -> set[str]:
    """The anchors that GitHub gives to the headings. A repeated heading gains -1, -2 and so on."""
    anchors: set[str] = set()
    for heading in re.findall(r"^#+ (.+)$", prose_of(page), re.MULTILINE):
        anchor = plain = re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")
        repeats = 0
        while anchor in anchors:
            repeats += 1
            anchor = f"{plain}-{repeats}"
        anchors.add(anchor)
    return anchors
