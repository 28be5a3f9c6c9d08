import errno
import json
import os
import re
import shlex
import shutil
import tempfile
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

import comparisons
from mesa_covid import Case, InputError, load_scenario, run
from mesa_covid.experiments.estimates import Estimate
from mesa_covid.output.files import FORMAT_VERSION, check_folder, to_csv
from mesa_covid.output.groups import AttackRates
from mesa_covid.output.numbers import Format

SAMPLES = Path(__file__).parents[1] / "samples"


@pytest.fixture(scope="module")
def solved():
    return comparisons.solve("tracing", rung="daily_clock")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.images
@pytest.mark.integration
def test_a_users_text_stays_text(tmp_path):
    title = '<script>alert(1)</script> [bold]$\\frac$ \x1b[2J "=1+1"'
    agent_class = type("$\\frac{$<b>", (Case,), {})
    report = comparisons.compare("tracing", title=title, agent_class=agent_class, runs=5, days=20, seed=1)
    html = report.save(tmp_path / "report.html").read_text("utf-8")
    assert "<script" not in html
    assert "<b>" not in html
    assert "&lt;script&gt;alert(1)" in html
    assert "[bold]$\\frac$ ?[2J" in str(report)


@pytest.mark.integration
def test_the_page_needs_nothing_else_and_opens_with_the_finding(tmp_path):
    report = comparisons.compare("tracing", runs=20, days=30, seed=1)
    html = report.save(tmp_path / "new" / "report.html").read_text("utf-8")
    assert all(link.startswith("data:") for link in re.findall(r'(?:src|href)="([^"]*)"', html))
    assert html.index(report.headline.partition(".")[0]) < html.index("<img") < html.index("<table")
    assert list(report.figures()) == ["curves", "causes_growth_rate", "causes_known_ratio", "states"]
    assert "<html" not in report._repr_html_()


def test_the_waterfall_shows_the_ladders_own_numbers():
    report = comparisons.compare("tracing", runs=20, days=30, seed=1)
    axes = report.figures()["causes_growth_rate"].axes[0]
    tips = [bar.get_xy()[2][0] for bar in axes.patches]
    assert tips == pytest.approx(report.table["growth_rate"].tolist()[1:])


def test_spreadsheets_get_no_formulas_but_negative_numbers_stay_numbers():
    table = pd.DataFrame({"=name": ["=1+1", "-x", "@a", "ok"], "value": [-1.5, 2, 3, 4]}).rename_axis("row")
    assert to_csv(table) == "row,'=name,value\n0,'=1+1,-1.5\n1,'-x,2\n2,'@a,3\n3,ok,4\n"


def test_a_result_replaces_an_earlier_one_whole_and_leaves_other_files(tmp_path, solved):
    comparisons.solve("tracing").save(tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    solved.save(tmp_path)
    assert set(contents(tmp_path)) == {"notes.txt", "report.html", "result.json", "scenario.toml", "summary.csv"}


@pytest.mark.parametrize("name", ["scenario.toml", "report.html", "result.json"])
def test_a_file_that_is_not_ours_is_never_overwritten(tmp_path, solved, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=f"already holds {name}"):
        solved.save(tmp_path)
    assert contents(tmp_path) == {name: b"mine"}


def test_an_edited_file_of_an_earlier_result_is_not_overwritten_either(tmp_path, solved):
    solved.save(tmp_path)
    (tmp_path / "scenario.toml").write_text('model = "branching"  # my changes')
    before = contents(tmp_path)
    with pytest.raises(InputError, match=r"already holds scenario\.toml"):
        solved.save(tmp_path)
    assert contents(tmp_path) == before


def test_a_full_disk_leaves_the_earlier_result_as_it_was(tmp_path, solved, monkeypatch):
    def full_at_the_third_file(_):
        written.append(_)
        if len(written) == 3:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    comparisons.solve("branching", rung="daily_clock").save(tmp_path)
    before, written = contents(tmp_path), []
    monkeypatch.setattr(os, "fsync", full_at_the_third_file)
    with pytest.raises(InputError, match="No space left"):
        solved.save(tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("name", ["daily.csv", "summary.csv", "result.json"])
def test_a_file_that_is_open_in_excel_leaves_the_folder_as_it_was(tmp_path, solved, monkeypatch, name):
    """Windows can neither replace nor remove such a file. The new result has no daily.csv."""

    def unless_open(function):
        def call(*paths, **options):
            if tmp_path / name in map(Path, paths):
                raise PermissionError(errno.EACCES, "Access is denied")
            return function(*paths, **options)

        return call

    comparisons.solve("tracing").save(tmp_path)
    before = contents(tmp_path)
    with monkeypatch.context() as patch:
        for function in ("replace", "rename", "unlink"):
            patch.setattr(os, function, unless_open(getattr(os, function)))
        with pytest.raises(InputError, match=f"Cannot replace .*{name}. If it is open in another program"):
            solved.save(tmp_path)
    assert contents(tmp_path) == before
    solved.save(tmp_path)
    assert "daily_clock" in (tmp_path / "result.json").read_text("utf-8")


def test_files_never_pass_through_a_private_folder(tmp_path, solved, monkeypatch):
    """On Windows, a file keeps the permissions of the folder in which it was made."""
    mkdir, modes = os.mkdir, []
    monkeypatch.setattr(os, "mkdir", lambda path, mode=0o777: modes.append(mode) or mkdir(path, mode))
    solved.save(tmp_path / "out")
    (tmp_path / "usual").touch()
    assert set(modes) == {0o777}
    assert {path.stat().st_mode for path in (tmp_path / "out").iterdir()} == {(tmp_path / "usual").stat().st_mode}


def test_a_folder_that_only_seems_writable_is_tried_once(tmp_path, monkeypatch):
    """On Windows `os.access` says yes to any folder, and `tempfile` then tries two billion names."""

    def denied(*_, **__):
        tries.append(1)
        raise PermissionError(errno.EACCES, "Access is denied")

    tries = []
    with monkeypatch.context() as patch:
        patch.setattr(tempfile, "_os", SimpleNamespace(**vars(os) | {"name": "nt", "open": denied, "mkdir": denied}))
        patch.setattr(os, "mkdir", denied)
        with pytest.raises(InputError, match="Access is denied"):
            check_folder(tmp_path / "out")
    assert len(tries) == 1


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_stored_result_of_every_format_still_opens_and_repeats(version, cli, tmp_path):
    folder = shutil.copytree(SAMPLES / f"result_v{version}", tmp_path / "stored")
    stored = json.loads((folder / "result.json").read_text("utf-8"))
    assert stored["format_version"] == version
    assert stored["parameters"].items() <= load_scenario(folder / "scenario.toml").parameters.plain().items()

    again = cli(*shlex.split(stored["command"])[1:], "--out", folder, "--json").json
    assert stored.keys() - {"format_version", "files", "command"} <= again.keys()
    assert again["summary"] == pytest.approx(stored["summary"])


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.19091, "0.1909"),
        (-0.001352, "-0.00135"),
        (1234567.8, "1,234,568"),
        (12.345, "12.35"),
        (0, "0"),
        (None, "none"),
    ],
)
def test_numbers_read_well(value, text):
    assert Format.fitting(value)(value) == text


def test_a_group_that_is_wholly_infected_does_not_round_the_others():
    assert AttackRates.exact({"a": 1.0, "b": 0.43, "c": None}).texts() == ["1.000", "0.430", "nobody"]


def test_a_mean_that_happens_to_be_whole_keeps_its_standard_error():
    result = run("tracing", runs=2, days=2, seed=1)
    result.summary["infections"] = Estimate(12.0, 0.25)
    assert "12.00 ± 0.25" in result.text()
