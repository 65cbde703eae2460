"""The wheels in dist/, each in a Debian that has only Python. `./dev packages` makes them and runs this."""

import os
import shutil
import sys
import zipfile

import pytest

# A release of Debian, with its Python. The second takes the stable-ABI wheel, which an older Python built.
SYSTEMS = {"bookworm": "3.11", "trixie": "3.13"}

CARRIED = ["libfmt", "libnlopt", "libsbml", "libtbb", "libtomlplusplus", "libxml2", "libzip"]


def test_each_wheel_is_portable_and_typed(root):
    wheels = list(root.glob("dist/*.whl"))
    assert any("-cp312-abi3-" in wheel.name for wheel in wheels)
    for wheel in wheels:
        names = zipfile.ZipFile(wheel).namelist()
        assert "-manylinux_" in wheel.name
        assert {"epijump/py.typed", "epijump/_core.pyi"} <= set(names)
        for library in CARRIED:
            assert any(name.startswith(f"epijump.libs/{library}") for name in names), library


@pytest.mark.skipif(os.geteuid() != 0, reason="debootstrap and chroot need root")
@pytest.mark.parametrize(("release", "python"), SYSTEMS.items())
def test_a_bare_system_runs_the_wheel(release, python, run, root, tmp_path, check_program):
    system = tmp_path / "system"
    run("debootstrap", "--variant=minbase", "--include=python3,python3-venv", release, system)
    for name in ["cc", "c++", "cmake", *(f"{library}.so*" for library in CARRIED)]:
        assert not list(system.glob(f"usr/**/{name}")), name

    download = ["download", "--python-version", python, "--only-binary=:all:", "--dest", system / "wheels"]
    run(sys.executable, "-m", "pip", *download, "numpy")
    for wheel in root.glob("dist/*.whl"):
        shutil.copy(wheel, system / "wheels")
    shutil.copy(root / "packaging/smoke.py", system)
    shutil.copyfile("/proc/cpuinfo", system / "proc/cpuinfo")

    inside = ["chroot", system, "/usr/bin/env", "-i", "PATH=/usr/bin"]
    run(*inside, "python3", "-m", "venv", "/venv")
    run(*inside, "/venv/bin/pip", "install", "--no-index", "--find-links", "/wheels", "epijump")
    assert "SBML" in run(*inside, "/venv/bin/python", "/smoke.py")
    check_program(*inside, "/venv/bin/epijump")
    shutil.rmtree(system)
