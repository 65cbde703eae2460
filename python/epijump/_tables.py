"""Tables in memory, where a file would do."""

from __future__ import annotations

import csv
import io
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Union

import numpy as np

from . import _core

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from pandas import DataFrame, Series

Table = Union[str, "os.PathLike[str]", Mapping[str, Iterable[Any]], "DataFrame", "Series[Any]", "NDArray[Any]"]
"""A file, a data frame, a dict of columns, or a NumPy array with named fields."""

_LINES_ABOVE_ROWS = 2
"""The line that names the separator, and the header."""


def is_file(table: Any) -> bool:
    return isinstance(table, str | os.PathLike)


def is_table(value: Any) -> bool:
    """Whether it has columns with names, and is not a dict."""
    return hasattr(value, "columns") or getattr(getattr(value, "dtype", None), "names", None) is not None


def is_series(value: Any) -> bool:
    return hasattr(value, "reset_index") and not hasattr(value, "columns")


def is_labelled(value: Any) -> bool:
    """Whether it is a pandas Series or frame whose index is more than 0, 1, 2 and so on."""
    if not hasattr(value, "reset_index"):
        return False
    return not may_number_rows(value.index) or list(value.index) != list(range(len(value)))


def may_number_rows(index: Any) -> bool:
    """Whole numbers without a name may be codes, or the rows that a selection has left."""
    return list(index.names) == [None] and index.dtype.kind in "iu"


def table_text(table: Any) -> str:
    """As CSV, with the header on line 1."""
    return _csv_text(_rows_of(table))


def named_text(table: Any, label: str) -> str:
    """As CSV that names its separator. An array without named fields is a table without a header."""
    headless = isinstance(table, np.ndarray) and table.ndim == 2 and not is_table(table)
    # A blank line in place of the header keeps the rows on the same lines.
    rows = [(), *np.asarray(table)] if headless else _rows_of(table)
    for number, row in enumerate(rows):
        if number > 0 and not any(map(_cell, row)):
            raise _core.InputError(f"{label}, in row {number}: every value is missing")
    return "sep=,\n" + _csv_text(rows)


def table_name(label: str) -> str:
    """What the library is to call the result of `named_text`."""
    return "<" + re.sub(r"[<>/\\]", "_", label) + ">"


@contextmanager
def rows_for_lines() -> Iterator[None]:
    """Within it, errors give the row of a table in memory, from 1, and not the line of its text."""

    def row(line: re.Match[str]) -> str:
        number = int(line[1]) - _LINES_ABOVE_ROWS
        return f"in row {number}" if number > 0 else "in the names of its columns"

    try:
        yield
    except _core.InputError as error:
        message, found = re.subn(r"^<([^<>]*)>:(\d+)", r"\1, on line \2", str(error))
        raise type(error)(re.sub(r"on line (\d+)", row, message) if found else message) from None


def _rows_of(table: Any) -> list[tuple[Any, ...]]:
    """The first is the header."""
    return list(zip(*([name, *values] for name, values in _columns_of(table)), strict=True))


def _columns_of(table: Any) -> list[tuple[str, list[Any]]]:
    """An index of labels or dates comes first. So does one with a name, or with the labels of a matrix's columns."""
    if hasattr(table, "reset_index"):
        frame = table if hasattr(table, "columns") else table.to_frame("value" if table.name is None else table.name)
        is_matrix = frame.shape[0] == frame.shape[1] and set(map(str, frame.index)) == set(map(str, frame.columns))
        repeated = all(name in frame.columns for name in frame.index.names)
        if is_matrix:
            frame = frame.rename_axis(index="").reset_index()
        elif not may_number_rows(frame.index) and not repeated:
            frame = (frame.rename_axis(index="") if list(frame.index.names) == [None] else frame).reset_index()
        return [(str(name), column.tolist()) for name, column in frame.items()]
    if not isinstance(table, Mapping) and not is_table(table):
        raise TypeError(
            f"a table is a file, a data frame, a dict of columns or an array with named fields, not {table!r:.60}"
        )
    names = table if isinstance(table, Mapping) else table.columns if hasattr(table, "columns") else table.dtype.names
    columns = [(str(name), list(table[name])) for name in names]
    if len({len(values) for _, values in columns}) > 1:
        raise _core.InputError("the columns of the table differ in length")
    return columns


def _csv_text(rows: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def _cell(value: Any) -> str:
    if value is None or (not isinstance(value, str) and str(value) in ("nan", "NaT", "<NA>")):
        return ""
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[s]").item()
    if hasattr(value, "isoformat"):
        return str(value.isoformat()).removesuffix("T00:00:00")
    if isinstance(value, bytes):
        return value.decode()
    return str(int(value) if isinstance(value, bool | np.bool_) else value)
