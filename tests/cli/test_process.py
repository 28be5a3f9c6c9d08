"""What only a real process shows: imports, signals and pipes."""

import os
import signal
import subprocess
import sys

import pytest

COMMAND = [sys.executable, "-m", "mesa_covid"]
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and pipes")


def test_help_imports_nothing_heavy():
    log = subprocess.run([sys.executable, "-X", "importtime", *COMMAND[1:], "--help"], capture_output=True, text=True)
    imported = {line.rpartition("|")[2].strip() for line in log.stderr.splitlines()}
    assert "compare" in log.stdout
    assert "typer" in imported
    assert not imported & {"mesa", "numpy", "pandas", "pydantic", "scipy", "matplotlib"}


@pytest.mark.integration
def test_output_is_utf8_whatever_the_locale():
    shown = subprocess.check_output([*COMMAND, "show", "tracing"], env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert "α" in shown.decode("utf-8")


@posix_only
@pytest.mark.parametrize("command", ["show tracing", "solve tracing"])
@pytest.mark.integration
def test_a_closed_pipe_is_no_error_to_report(command):
    reader, writer = os.pipe()
    os.close(reader)
    finished = subprocess.run([*COMMAND, *command.split()], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert finished.stderr == b""


@posix_only
@pytest.mark.parametrize("how", ["Ctrl-C", "kill -9"])
@pytest.mark.integration
def test_an_interrupted_run_showed_progress_and_leaves_no_worker_and_no_file(tmp_path, how):
    arguments = [*COMMAND, "compare", "tracing", "--runs", "5000", "--jobs", "2", "--out", tmp_path / "out"]
    # A shell's background job ignores Ctrl-C, and would pass that on.
    as_in_a_terminal = {"start_new_session": True, "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True, **as_in_a_terminal) as process:
        assert "/5000" in process.stderr.readline()
        if how == "Ctrl-C":
            os.killpg(process.pid, signal.SIGINT)
        else:
            process.kill()
        rest = process.communicate(timeout=60)[1]  # the pipe stays open for as long as any worker lives
    assert how != "Ctrl-C" or (process.returncode, "Traceback" in rest) == (130, False)
    assert not (tmp_path / "out").exists()
