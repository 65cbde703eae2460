"""The pages of the manual, and their fenced blocks."""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)


def blocks(page):
    return [(kind, re.sub(f"(?m)^{indent}", "", code)) for indent, kind, code in BLOCK.findall(page.read_text())]


def prose(page):
    return BLOCK.sub("", page.read_text())
