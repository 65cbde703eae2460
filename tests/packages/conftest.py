import pytest


@pytest.fixture
def check_program(run, program):
    """Checks that a copy of the program gives the numbers of the one in the build tree."""
    job = ["run", "boarding-school", "--runs", 200, "--seed", 1]

    def check(*command, **environment):
        assert run(*command, *job, **environment) == run(program, *job)

    return check


@pytest.fixture
def check_library(run, program, tmp_path):
    """Builds one of the examples as a project of its own, and checks it against that of the build tree."""

    def check(source, *flags):
        run("cmake", "-S", source, "-B", "consumer", "-G", "Ninja", *flags)
        run("cmake", "--build", "consumer", "--target", "ensemble")
        assert run(tmp_path / "consumer/ensemble") == run(program.parents[1] / "examples/ensemble")

    return check
