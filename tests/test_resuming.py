import os
import subprocess
import sys

import pytest

from tests.plugins.support import ROOT

TESTS = """
import os, pytest

@pytest.mark.parametrize("name", "abc")
def test(name):
    with open("ran", "a") as ran:
        ran.write(name)
    if name == os.environ["KILL_AT"]:
        os._exit(9)
"""


@pytest.mark.integration
def test_a_killed_run_of_tests_goes_on_unless_the_code_has_changed(tmp_path):
    def ran(kill_at=""):
        (tmp_path / "ran").write_text("")
        environment = os.environ | {"PYTHONPATH": str(ROOT), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "KILL_AT": kill_at}
        subprocess.run([sys.executable, "-m", "pytest", "-p", "tests.resuming"], cwd=tmp_path, env=environment)
        return (tmp_path / "ran").read_text()

    (tmp_path / "pytest.ini").write_text("[pytest]\ntestpaths = study\n")
    (tmp_path / "study").mkdir()
    (tmp_path / "study/test_long.py").write_text(TESTS)
    assert [ran(kill_at="b"), ran(kill_at="c"), ran(), ran(kill_at="c")] == ["ab", "bc", "c", "abc"]
    (tmp_path / "study/test_long.py").write_text(TESTS + "# edited\n")
    assert ran() == "abc"
