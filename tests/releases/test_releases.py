"""A program that was written for an earlier release keeps working. Its results may have been corrected since."""

import doctest
import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest

from tests.plugins.support import ROOT, install
from tests.releases.snapshot import public_members

RELEASES = sorted(ROOT.glob("tests/samples/release_*"))
every_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
ONLY_LOOKS_UP = "ParticleModel.particle is called"
"""It finds a person for a user's code and holds no rule. The model now looks people up by an index of its own."""


@pytest.fixture(scope="module")
def members():
    return public_members(imported_too=True)


@every_release
@pytest.mark.integration
def test_every_public_name_member_and_argument_is_still_there(release, members):
    promised = (release / "members.txt").read_text("utf-8").splitlines()
    assert [line for line in promised if line not in members and not line.endswith(ONLY_LOOKS_UP)] == []


def pages():
    """The code of each page of each manual. A page that did not change is given once."""
    found = {}
    for release in RELEASES:
        manual = (release / "manual.md").read_text("utf-8")
        for name, text in re.findall(r"^# (\S+)\n\n(```.*?```\n)(?=\n# |\Z)", manual, re.DOTALL | re.MULTILINE):
            found.setdefault(text, pytest.param(release, text, id=f"{release.name}-{name}"))
    return list(found.values())


@pytest.mark.integration
@pytest.mark.parametrize(("release", "page"), pages())
def test_the_code_of_its_manual_runs(release, page, cli, tmp_path):
    shutil.copytree(release / "examples", "examples")
    names = {"__name__": "example"}
    for language, code in re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL):
        commands = []
        if language == "console":
            commands = re.findall(r"^\$ mesa-covid (.*)", code, re.MULTILINE)
        elif language == "toml":
            (tmp_path / "example.toml").write_text(code, "utf-8")
            commands = ["run example.toml --runs 1 --seed 1"]
        else:
            source = doctest.script_from_examples(code) if language == "pycon" else code
            exec(compile(source, "example.py", "exec"), names)
        for command in commands:
            finished = cli(*shlex.split(command))
            assert finished.status == 0, finished.err


USE_THE_PLUGIN = """
import comparisons, mesa_covid, mesa_covid_vaccination, sys

assert mesa_covid_vaccination.__file__.startswith(sys.argv[1])
assert mesa_covid.run("vaccination", days=60, seed=1).daily["vaccinated"].iloc[-1] > 1000
report = comparisons.compare("vaccination", form="cohorts", days=80, runs=20, seed=1, jobs=1)
assert "unexplained" not in {metric.verdict for metric in report.metrics.values()}
"""


@pytest.mark.integration
@every_release
def test_its_example_of_a_plugin_installs_and_works(release, tmp_path):
    site = install(shutil.copytree(release / "examples/vaccination", tmp_path / "plugin"), tmp_path / "site")
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, (site, ROOT)))}
    subprocess.run([sys.executable, "-c", USE_THE_PLUGIN, site], cwd=tmp_path, env=environment, check=True)
