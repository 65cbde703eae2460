"""Tables in memory, where a file would do."""

from __future__ import annotations

import csv
import io
import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Union

import numpy as np

from . import _core

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from pandas import DataFrame, Series

Table = Union[str, "os.PathLike[str]", Mapping[str, Iterable[Any]], "DataFrame", "Series[Any]", "NDArray[Any]"]
"""A file, a data frame, a dict of columns, or a NumPy array with named fields."""


def is_file(table: Any) -> bool:
    return isinstance(table, str | os.PathLike)


def columns_of(table: Any) -> list[tuple[str, list[Any]]]:
    """An index of labels or dates comes first, and so does one with a name."""
    if hasattr(table, "reset_index"):
        numbered = table.index.names == [None] and table.index.dtype.kind in "iu"
        frame = table if hasattr(table, "columns") else table.to_frame()
        frame = frame if numbered else frame.reset_index()
        return [(str(name), column.tolist()) for name, column in frame.items()]
    names = table if isinstance(table, Mapping) else getattr(getattr(table, "dtype", None), "names", None)
    if names is None:
        raise TypeError(
            f"a table is a file, a data frame, a dict of columns or an array with named fields, not {table!r:.60}"
        )
    columns = [(str(name), list(table[name])) for name in names]
    if len({len(values) for _, values in columns}) > 1:
        raise _core.InputError("the columns of the table differ in length")
    return columns


def csv_text(rows: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def table_text(table: Any) -> str:
    return csv_text(zip(*([name, *values] for name, values in columns_of(table)), strict=True))


def _cell(value: Any) -> str:
    if value is None or str(value) in ("NaT", "<NA>"):
        return ""
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[s]").item()
    if hasattr(value, "isoformat"):
        return str(value.isoformat()).removesuffix("T00:00:00")
    if isinstance(value, bytes):
        return value.decode()
    return str(int(value) if isinstance(value, bool | np.bool_) else value)
