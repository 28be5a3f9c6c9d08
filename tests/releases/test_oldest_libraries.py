"""Every lower bound in `pyproject.toml` is installed, in a new environment, and tested."""

import os
import subprocess
import sys
import tomllib

import pytest

from tests.plugins.support import ROOT

EXTRAS = ("app", "cluster", "labs", "site")
"""Those for users. The others hold the tools of our own tests and benchmarks."""
TOOLS = ("hypothesis", "openpyxl", "psutil", "pytest", "pytest-xdist")
QUICK_TESTS = (
    # Between them they use every library. The whole quick tier would take three times as long.
    "comparisons",
    "mesa_covid",
    "tests/cli/test_bad_input.py",
    "tests/compartments/test_whole_runs.py",
    "tests/core/test_compiling.py",
    "tests/core/test_parameters.py",
    "tests/core/test_threads.py",
    "tests/data",
    "tests/equations/test_threads.py",
    "tests/experiments/test_paired.py",
    "tests/output",
    "tests/scenarios",
    "tests/sweeps/test_resuming.py",
    "tests/sweeps/test_users_code.py",
    "tests/test_docs.py::test_what_is_made_from_declarations_is_current",
)
NEED_A_LATER_PYDANTIC = "sweeps_of_users_code_v1"
"""The first release's fingerprints depend on the version of pydantic that made them."""
DASK_TEST = "tests/sweeps/test_cluster.py::test_a_worker_killed_in_mid_sweep_costs_nothing"


def oldest_allowed():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    needed = settings["build-system"]["requires"] + settings["project"]["dependencies"]
    assert all(">=" in requirement for requirement in needed)
    needed += [requirement for extra in EXTRAS for requirement in settings["project"]["optional-dependencies"][extra]]
    return [requirement.replace(">=", "==") for requirement in needed]


@pytest.mark.integration
@pytest.mark.skipif(sys.version_info >= (3, 13), reason="The oldest libraries were not built for this Python.")
def test_it_works_with_the_oldest_libraries_that_it_allows(tmp_path):
    def run(python, *arguments):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "numba"), "PYTEST_ADDOPTS": "-p no:cacheprovider"}
        subprocess.run([python, "-m", *map(str, arguments)], cwd=ROOT, env=environment, check=True)

    run(sys.executable, "venv", "--without-pip", tmp_path / "venv")
    old = tmp_path / "venv" / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
    install = ("uv", "pip", "install", "--quiet", "--python", old)
    run(sys.executable, *install, *oldest_allowed(), *TOOLS)
    run(sys.executable, *install, "--no-deps", "--no-build-isolation", "--no-cache", ROOT)

    run(old, "pytest", "--quiet", "-k", f"not {NEED_A_LATER_PYDANTIC}", *QUICK_TESTS)
    run(old, "pytest", "--quiet", "-m", "integration", DASK_TEST)
    run(old, "mkdocs", "build", "--quiet", "--site-dir", tmp_path / "site")
    run(old, "jupyterlab", "--version")
