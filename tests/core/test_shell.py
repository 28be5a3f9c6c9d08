"""The command that repeats a result can be pasted into sh, and into Windows' cmd.exe."""

import json
import re
import shlex
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mesa_covid.core.plumbing.shell import shell_command
from mesa_covid.output.page import Page

WORDS = st.lists(st.text("ab \\\"'$`!{}=,&;*#~é", max_size=6), min_size=1, max_size=4)


def split_as_on_windows(command):
    """By the rules of Microsoft's C runtime, in which a single quote is an ordinary character."""
    words, word, quoted = [], None, False
    for slashes, character in re.findall(r"(\\*)(.)", command + " ", re.DOTALL):
        if character == '"':
            word = (word or "") + slashes[: len(slashes) // 2] + '"' * (len(slashes) % 2)
            quoted ^= len(slashes) % 2 == 0
        elif character != " " or quoted:
            word = (word or "") + slashes + character
        elif word is not None or slashes:
            words, word = [*words, (word or "") + slashes], None
    return words


@pytest.mark.skipif(sys.platform == "win32", reason="needs sh")
@given(WORDS)
def test_sh_reads_the_words_back(words):
    printed = subprocess.check_output(["sh", "-c", f"printf '%s\\n' {shell_command(words)}"], encoding="utf-8")
    assert printed.split("\n")[:-1] == words


@given(WORDS)
def test_windows_reads_the_words_back(words):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        command = shell_command(words)
    assert split_as_on_windows(command) == words


@pytest.mark.parametrize(
    "arguments",
    [
        ["run", "tracing", "--set", "precautions={5=0.5}", "--set", "durations=gamma", "--days", 6],
        ["solve", "sei3rd", "--set", "severe_fraction=[0.1, 0.4]", "--days", 6],
        ["sweep", "tracing", "--vary", "precautions=0,{2=0.5}", "--vary", "durations=fixed,gamma", "--runs", 1],
        ["data", "my cases.csv", "--region", "Côte d'Ivoire"],
        ["correct", 3, "--data", "my cases.csv", "--region", "Côte d'Ivoire"],
    ],
    ids=lambda arguments: arguments[0],
)
@pytest.mark.integration
def test_a_results_command_means_the_same_in_both(cli, tmp_path, monkeypatch, arguments):
    rows = (f"2020-03-{day:02},{name},{10 * day**2}\n" for name in ("Côte d'Ivoire", "Mali") for day in range(1, 21))
    (tmp_path / "my cases.csv").write_text("date,country,total_cases\n" + "".join(rows), "utf-8")
    monkeypatch.setattr(Page, "charts", [])  # drawing would take longer than all the rest
    cli(*arguments, "--out", "first")
    command = json.loads((tmp_path / "first/result.json").read_text("utf-8"))["command"]
    assert '"' in command
    assert split_as_on_windows(command) == shlex.split(command)
    assert cli(*split_as_on_windows(command)[1:], "--out", "again").status == 0
    first, again = (
        {path.name: path.read_bytes() for path in tmp_path.glob(f"{name}/*.csv")} for name in ("first", "again")
    )
    assert first == again != {}
