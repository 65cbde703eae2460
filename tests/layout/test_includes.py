"""The rules of the layout that the compiler cannot enforce. The order of the folders is that of the manual."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
LAYERS = ["models", "engine", "analysis", "inference"]
FOLDER_ROW = re.compile(r"^\| `(\w+/src/[\w/]+)` \|", re.MULTILINE)
ORDER = [ROOT / folder for folder in FOLDER_ROW.findall((ROOT / "docs/architecture.md").read_text())]


def sources(*folders):
    return [file for folder in folders for file in (ROOT / folder).rglob("*") if file.suffix in (".cpp", ".hpp", ".h")]


def includes(file):
    """With the file that Highway includes again for each target."""
    return re.findall(r'^\s*#\s*(?:include|define HWY_TARGET_INCLUDE)\s*["<]([^">]+)', file.read_text(), re.MULTILINE)


def private_includes(file, layer):
    """The headers below the layer's src/ that the file includes, found as the compiler finds them."""
    private = ROOT / layer / "src"
    candidates = [folder / name for name in includes(file) for folder in (file.parent, private)]
    return [header for header in candidates if header.is_file() and private in header.parents]


def shown(path):
    return str(path.relative_to(ROOT))


def test_the_manual_lists_every_folder_once():
    folders = {file.parent for layer in LAYERS for file in sources(f"{layer}/src")}
    assert sorted(map(shown, ORDER)) == sorted(map(shown, folders))


@pytest.mark.parametrize("layer", LAYERS)
def test_a_folder_includes_only_the_folders_above_it(layer):
    arrows = [(file, header) for file in sources(f"{layer}/src") for header in private_includes(file, layer)]
    assert any(file.parent != header.parent for file, header in arrows)
    backwards = [(file, header) for file, header in arrows if ORDER.index(header.parent) > ORDER.index(file.parent)]
    assert [f"{shown(file)} includes {shown(header)}" for file, header in backwards] == []


@pytest.mark.parametrize("layer", LAYERS)
def test_what_a_layer_offers_includes_nothing_private(layer):
    offered = sources(f"{layer}/include", f"{layer}/interface")
    assert offered
    assert [shown(file) for file in offered if private_includes(file, layer)] == []


def test_no_include_goes_around_the_include_path():
    files = sources(*LAYERS, "cli", "python", "r/src", "examples", "bench", "tests")
    names = [(file, name) for file in files for name in includes(file)]
    assert names
    assert [f"{shown(file)}: {name}" for file, name in names if ".." in name or name.startswith("/")] == []
