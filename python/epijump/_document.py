"""Python's values as the text of a model file, with the tables that it names."""

from __future__ import annotations

import datetime
import json
import numbers
import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from . import _core
from ._tables import is_labelled, is_series, is_table, may_number_rows, named_text, table_name

Keys = tuple[str, ...]
"""Those that lead to a value."""


class Document:
    """With `by_label`, a pandas Series of values for a dimension is matched by its index, not taken in order."""

    def __init__(self, keys: Mapping[str, Any], by_label: bool) -> None:
        self._by_label = by_label
        self._dimensions = list(keys["groups"]) if isinstance(keys.get("groups"), Mapping) else []
        self.tables: dict[str, str] = {}
        self.labelled: list[str] = []
        """Where an index was matched."""
        self.warnings: list[str] = []
        self.text = "\n".join(self._pairs(keys, ()))

    def _pairs(self, section: Mapping[Any, Any], path: Keys) -> list[str]:
        given = {str(key): value for key, value in section.items() if path or value is not None}
        if path == ("mobility",) or (len(path) > 1 and not _is_quantities(path)):
            given = self._with_files(self._with_labels(given, path), path)
        return [f"{_scalar(key)} = {self._value(value, (*path, key))}" for key, value in given.items()]

    def _with_labels(self, section: dict[str, Any], path: Keys) -> dict[str, Any]:
        """Turns {"over": dimensions, "values": a Series with labels} into a table."""
        values: Any = section.get("values")
        if not (self._by_label and _is_quantities(path[:-1]) and set(section) == {"over", "values"}):
            return section
        if not (is_series(values) and is_labelled(values)):
            return section
        self.labelled.append(".".join(path))
        over = [section["over"]] if isinstance(section["over"], str) else list(section["over"])
        if values.index.nlevels == len(over) and set(values.index.names) != set(over):
            values = values.rename_axis(index=over)
        return {"file": values.rename("value")}

    def _check_index(self, section: dict[str, Any], table: Any, path: Keys) -> None:
        """An index that may only number the rows is left out of a table, which may not be what was meant."""
        if not (is_labelled(table) and may_number_rows(table.index)):
            return
        if is_series(table):
            raise _core.InputError(f"{'.'.join(path)} has an index of numbers without a name; name it with rename_axis")
        if path[0] != "groups" or "key" in section or table.columns[0] == path[1]:
            return
        if all(dtype.kind in "iuf" for dtype in table.dtypes):
            self.warnings.append(
                f"the labels of '{path[1]}' are the column '{table.columns[0]}', and not the index; "
                f"give the name '{path[1]}' to whichever holds them"
            )

    def _with_files(self, section: dict[str, Any], path: Keys) -> dict[str, Any]:
        for key, value in section.items():
            holds_matrix = key in ("values", "links") and path[0] in ("matrices", "mobility") and is_table(value)
            if holds_matrix or (key in ("file", "table") and _could_be_file(value)):
                name = table_name(".".join(path))
                self._check_index(section, value, path)
                self.tables[name] = named_text(value, ".".join(path))
                rest = {other: item for other, item in section.items() if other != key}
                return {**rest, "file" if holds_matrix else key: name, "decimal": "."}
        return section

    def _matches_index(self, value: Any, path: Keys) -> bool:
        is_by_group = path[-1] in self._dimensions and _is_quantities(path[:-2])
        return self._by_label and is_by_group and is_series(value) and is_labelled(value)

    def _value(self, value: Any, path: Keys) -> str:
        if key := _file_key(value, path):
            value = {key: value}
        elif self._matches_index(value, path):
            self.labelled.append(".".join(path[:-1]))
            if value.index.is_unique:
                value = dict(value.items())
        if is_table(value) and hasattr(value, "columns"):
            raise TypeError(f"{'.'.join(path)} cannot be a data frame; give one where a model file names a file")
        dtype = getattr(value, "dtype", None)
        if getattr(dtype, "kind", "") == "m":
            raise TypeError(f"{'.'.join(path)} cannot be a timedelta; give a number, in the model's unit of time")
        if isinstance(dtype, np.dtype) and dtype.kind == "M":
            value = np.asarray(value, dtype="datetime64[s]")
        if hasattr(value, "tolist"):
            value = value.tolist()
        if isinstance(value, Mapping):
            return "{" + ", ".join(self._pairs(value, path)) + "}"
        if isinstance(value, Iterable) and not isinstance(value, str):
            return "[" + ", ".join(self._value(item, (*path, str(k))) for k, item in enumerate(value)) + "]"
        return _scalar(value)


def _is_quantities(path: Keys) -> bool:
    """Whether this section's keys are the user's own names, and its values may differ between groups."""
    if len(path) == 1:
        return path[0] in ("parameters", "compartments", "definitions")
    return len(path) > 2 and path[0] in ("events", "scenarios") and path[-1] in ("set", "let")


def _could_be_file(value: Any) -> bool:
    is_columns = isinstance(value, Mapping) and len(value) > 0 and all(np.ndim(item) == 1 for item in value.values())
    return is_columns or is_table(value) or hasattr(value, "reset_index") or getattr(value, "ndim", 0) == 2


def _file_key(value: Any, path: Keys) -> str | None:
    """A table may stand for a whole section that would only name its file."""
    if isinstance(value, Mapping) or not _could_be_file(value):
        return None
    if len(path) == 2 and path[0] in ("groups", "series"):
        return "table" if path[0] == "groups" else "file"
    return "file" if _is_quantities(path[:-1]) and (is_table(value) or hasattr(value, "reset_index")) else None


def _scalar(value: Any) -> str:
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    if isinstance(value, datetime.datetime):
        value = value.replace(tzinfo=None)
    if isinstance(value, datetime.date):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, str | int):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, numbers.Real):
        return repr(float(value))
    raise TypeError(f"a model holds numbers, dates, text, lists, arrays, dicts and tables, not {type(value).__name__}")
