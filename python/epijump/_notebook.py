"""How models and results show themselves in a notebook. It simulates nothing, and needs no other package."""

from __future__ import annotations

import base64
from collections.abc import Iterable, Sequence
from html import escape
from itertools import islice

MOST_ROWS = 30
"""About a screenful."""


def view(title: str, *parts: str) -> str:
    return f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{escape(title)}</b></p>{"".join(parts)}</div>'


def title_of(result: object) -> str:
    return repr(result)[1:-1]


def text(result: object) -> str:
    return f"<pre>{escape(str(result))}</pre>"


def picture(svg: str) -> str:
    """As an image, so that its styles and ids stay apart from the notebook's."""
    source = base64.b64encode(svg.encode()).decode()
    return f'<img alt="plot" style="max-width:100%" src="data:image/svg+xml;base64,{source}">'


def table(rows: Iterable[Sequence[object]], header: bool = True) -> str:
    rest = iter(rows)
    lines = [_row(row, "th" if header and k == 0 else "td") for k, row in enumerate(islice(rest, MOST_ROWS))]
    left_out = sum(1 for _ in rest)
    return f"<table>{''.join(lines)}</table>" + (f"<p>and {left_out} more rows</p>" if left_out else "")


def _row(cells: Sequence[object], tag: str) -> str:
    return "<tr>" + "".join(f'<{tag} style="text-align:left">{escape(str(cell))}</{tag}>' for cell in cells) + "</tr>"
