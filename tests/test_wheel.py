"""The wheel, built from the sdist, used from another folder with no display and nowhere to write a cache."""

import json
import os
import shutil
import subprocess
import sys
import tarfile

import pytest

from tests.plugins.support import ROOT, build, install

SCRIPT = """
import sys
import mesa_covid
from mesa_covid.cli import main

assert mesa_covid.__file__.startswith(sys.argv[1])
for command in sys.argv[2:]:
    try:
        main(command.split())
    except SystemExit as exit_:
        assert not exit_.code, command
"""
COMMANDS = {
    "tracing": "compare tracing --runs 5 --days 15",
    "compiled": "run sir --set population=1000 --days 10",
    "audit": "audit village.py:Village --equations village.py:table --state health --days 10 --runs 2 --jobs 1",
    "fit": "fit hubei --data hubei --free quarantine_rate --to 2020-02-10 --starts 1 --runs 0",
}


def files_in(folder):
    found = (path for package in ("mesa_covid", "comparisons") for path in (folder / package).rglob("*"))
    return {path.relative_to(folder) for path in found if path.is_file() and "__pycache__" not in path.parts}


@pytest.mark.integration
def test_it_holds_every_file_and_works_alone(tmp_path):
    with tarfile.open(build(ROOT, "sdist", tmp_path)) as sdist:
        sdist.extractall(tmp_path / "source", filter="data")
    site = install(next((tmp_path / "source").iterdir()), tmp_path / "site")
    assert files_in(site) == files_in(ROOT)

    # Permissions do not stop root, but a file in the place of each cache's folder stops anyone.
    for folder in [site, *(path for path in site.rglob("*") if path.is_dir())]:
        (folder / "__pycache__").touch()
    environment = {name: value for name, value in os.environ.items() if name not in ("DISPLAY", "NUMBA_CACHE_DIR")}
    environment |= {"PYTHONPATH": str(site), "XDG_CACHE_HOME": str(site / "__pycache__")}
    environment["NUMBA_OPT"] = "0"  # compiles sooner
    shutil.copy(ROOT / "examples/audit/village.py", tmp_path)
    commands = [f"{command} --out {name}" for name, command in COMMANDS.items()]
    subprocess.run([sys.executable, "-c", SCRIPT, site, *commands], cwd=tmp_path, env=environment, check=True)
    for name in COMMANDS:
        assert "report.html" in json.loads((tmp_path / name / "result.json").read_text())["files"]
