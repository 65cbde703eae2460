"""The packages that are made from the existing build, used outside the checkout."""

import os
import shutil

import pytest


def test_installed_cmake_package(run, root, program, tmp_path, check_program, check_library):
    run("cmake", "--install", program.parents[1], "--prefix", tmp_path / "installed")
    prefix = (tmp_path / "installed").rename(tmp_path / "moved")
    check_program(prefix / "bin/epijump")
    assert (prefix / "bin/epijump-mpi").exists() == program.with_name("epijump-mpi").exists()
    for file in prefix.rglob("*.cmake"):
        # The libraries of ./dev's conda environment lie within the checkout.
        assert str(root) not in file.read_text().replace(str(root / "build/conda"), ""), file
    check_library(shutil.copytree(root / "examples", tmp_path / "examples"), f"-DCMAKE_PREFIX_PATH={prefix}")


@pytest.mark.skipif(not shutil.which("dpkg-shlibdeps"), reason="needs Debian's dpkg-dev")
@pytest.mark.skipif("build/conda" in os.environ.get("CONDA_PREFIX", ""), reason="needs a build with Debian's libraries")
def test_debian_packages(run, program, tmp_path, check_program):
    run("cpack", "--config", program.parents[1] / "CPackConfig.cmake", "-B", tmp_path)
    depends = {}
    for package in tmp_path.glob("*.deb"):
        depends[package.name.split("_")[0]] = run("dpkg-deb", "--field", package, "Depends")
        run("dpkg-deb", "--extract", package, "unpacked")
    assert "libtbb" in depends["epijump"] and "mpi" not in depends["epijump"]
    assert "libeigen3-dev" in depends["libepijump-dev"]
    assert ("epijump-mpi" in depends) == program.with_name("epijump-mpi").exists()
    assert list(tmp_path.glob("unpacked/usr/lib*/**/epijump-config.cmake"))
    check_program(tmp_path / "unpacked/usr/bin/epijump")
