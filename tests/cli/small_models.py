"""Writes the small models of a test, and reads what a run gives."""

import json


def _value(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_value(entry)}" for key, entry in value.items()) + " }"
    return json.dumps(value)


def write_model(epijump, compartments, transitions, *, infected=(), events=(), **tables):
    """Writes m.toml. Any other keyword is a table of the model file."""
    lines = [f"infected = {_value(list(infected))}"] if infected else []
    for name, table in {"compartments": compartments, "transitions": transitions, **tables}.items():
        lines += [f"[{name}]", *(f"{key} = {_value(value)}" for key, value in table.items())]
    for event in events:
        lines += ["[[events]]", *(f"{key} = {_value(value)}" for key, value in event.items())]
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
