"""The build refuses what it says it refuses: private headers, types with two definitions, and old libraries."""

import json
import shlex
import shutil

import pytest

LAYERS = ["models", "engine", "analysis", "inference"]


def preprocessor_of(program, target):
    """The compiler, with the include path that the build gives to the target."""
    entries = json.loads((program.parents[1] / "compile_commands.json").read_text())
    command = next(entry["command"] for entry in entries if f"/epijump_{target}.dir/" in entry["command"])
    words = shlex.split(command)
    return [words[0], "-E", *(word for word in words if word.startswith("-I"))]


@pytest.mark.parametrize("layer", LAYERS)
@pytest.mark.parametrize("target", [*LAYERS, "commands"])
def test_private_headers_are_found_by_their_own_layer_only(run, root, program, tmp_path, target, layer):
    private = root / layer / "src"
    headers = sorted(str(header.relative_to(private)) for header in private.rglob("*.hpp"))
    assert headers
    probe = "".join(f'#if __has_include("{header}")\nfound {header}\n#endif\n' for header in headers)
    (tmp_path / "probe.cpp").write_text(probe)
    lines = run(*preprocessor_of(program, target), "probe.cpp").splitlines()
    found = [line.removeprefix("found ") for line in lines if line.startswith("found ")]
    assert found == (headers if target == layer else [])


TWO_LAYERS = """
cmake_minimum_required(VERSION 3.22)
project(clash CXX)
add_library(fmt::fmt INTERFACE IMPORTED)
include("{root}/cmake/targets.cmake")
add_library(layer STATIC layer.cpp)
add_executable(front front.cpp)
epijump_configure(layer)
epijump_configure(front)
target_link_libraries(front PRIVATE layer)
"""
PRINTER = "struct Printer {{ {} width = 0; bool empty() const {{ return width == 0; }} }};\n"


@pytest.mark.skipif(not shutil.which("g++"), reason="needs GCC")
def test_a_type_with_two_definitions_fails_to_link(run, root, tmp_path):
    (tmp_path / "CMakeLists.txt").write_text(TWO_LAYERS.format(root=root))
    (tmp_path / "layer.cpp").write_text(PRINTER.format("int") + "bool empty() { return Printer().empty(); }")
    front = "bool empty();\nint main() { return empty() != Printer().empty(); }"
    (tmp_path / "front.cpp").write_text(PRINTER.format("int") + front)
    run("cmake", "-B", "build", "-G", "Ninja", "-DCMAKE_BUILD_TYPE=Debug", "-DEPIJUMP_CHECK_ODR=ON", CXX="g++")
    run("cmake", "--build", "build")
    (tmp_path / "front.cpp").write_text(PRINTER.format("double") + front)
    assert "-Werror=odr" in run("cmake", "--build", "build", "--clean-first", status=1).split("error: ")[1]


def test_a_library_that_is_too_old_is_named(run, root, tmp_path):
    (tmp_path / "hwy").mkdir()
    (tmp_path / "hwy/highway.h").write_text("#define HWY_MAJOR 1\n#define HWY_MINOR 0\n#define HWY_PATCH 2\n")
    message = run("cmake", "-S", root, "-B", "build", "-G", "Ninja", f"-DHWY_INCLUDE_DIR={tmp_path}", status=1)
    assert f"Highway 1.0.2 in {tmp_path} is too old: epijump needs 1.0.3 or later" in " ".join(message.split())
