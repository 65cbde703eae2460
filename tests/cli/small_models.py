"""Writes the small models of a test, and reads what a run gives."""

import csv
import datetime
import json
import re


def _key(key):
    return key if re.fullmatch(r"[\w.-]+", key) else json.dumps(key)


def _value(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_key(key)} = {_value(entry)}" for key, entry in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_value, value)) + "]"
    if isinstance(value, datetime.date):
        return value.isoformat()
    return json.dumps(value)


def write_model(epijump, compartments, transitions, *, infected=(), events=(), **tables):
    """Writes m.toml. Any other keyword is a table of the model file, or a list of them."""
    lines = [f"infected = {_value(list(infected))}"] if infected else []
    for name, table in {"compartments": compartments, "transitions": transitions, **tables, "events": events}.items():
        for header, each in [(f"[{name}]", table)] if isinstance(table, dict) else [(f"[[{name}]]", t) for t in table]:
            lines += [header, *(f"{_key(key)} = {_value(value)}" for key, value in each.items())]
    (epijump.folder / "m.toml").write_text("\n".join(lines) + "\n")


def curves(epijump, line, column="mean"):
    """The values over time, by "X", or by "X[label]" if the model has the dimension `site`."""
    result = {}
    for row in epijump.rows(f"run {line}"):
        name = f"{row['variable']}[{row['site']}]" if "site" in row else row["variable"]
        result.setdefault(name, []).append(float(row[column]))
    return result


def analysis(epijump, line="m.toml"):
    return json.loads(epijump(f"analyze {line} --json").stdout)


def refusal(epijump, line="run m.toml --t-end 1", status=2):
    return epijump(line, status=status).stderr


def line_of(epijump, text, file="m.toml"):
    """ "m.toml:7:", for the first line that holds the text."""
    lines = (epijump.folder / file).read_text().splitlines()
    return f"{file}:{next(k for k, line in enumerate(lines, 1) if text in line)}:"


def table(epijump, file):
    with open(epijump.folder / file, newline="") as stream:
        return list(csv.DictReader(stream))
