"""Files in the shape of published ones that are easy to misread. Their values are made up."""

import datetime as dt
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

import comparisons
from mesa_covid import InputError, load_scenario, read_cases
from mesa_covid.data.groups.size_files import read_sizes
from mesa_covid.data.networks.edge_list import parse_edge_list, read_edge_list

FILES = Path(__file__).with_name("misread")
STACKED = (FILES / "stacked_breakdowns.csv").read_text()
MONDAY = dt.date(2021, 1, 4)


@pytest.fixture
def saved(tmp_path):
    def save(*lines):
        (tmp_path / "file.csv").write_text("\n".join(lines) + "\n")
        return tmp_path / "file.csv"

    return save


def with_its_advice(path, **options):
    """The counts that are read with the last options that the question suggests."""
    with pytest.raises(InputError) as question:
        read_cases(path, **options)
    words = shlex.split(re.search(r"(?:with|in|give)((?: --\S+ (?:'[^']*'|\w+))+)\.$", str(question.value))[1])
    return read_cases(
        path,
        **options | {flag[2:].replace("-", "_"): value for flag, value in zip(words[::2], words[1::2], strict=True)},
    )


@pytest.mark.parametrize("text", [STACKED, re.sub(r",[^,]*\n", "\n", STACKED)], ids=["named", "unnamed"])
def test_breakdowns_of_the_same_people_are_not_added_up(saved, text):
    assert read_cases(saved(text), cases_column="Hospitalisations", region="all").cases.iloc[-1] == 140
    assert with_its_advice(saved(text), cases_column="Hospitalisations").cases.iloc[-1] == 140


def test_breakdowns_that_disagree_get_a_question(saved):
    path = saved(STACKED.replace("Group A,40", "Group A,70"))
    assert with_its_advice(path, cases_column="Hospitalisations", region="all").cases.iloc[-1] == 140


def test_a_grand_total_is_not_a_series():
    counts = read_cases(FILES / "grand_total_in_last_row.csv")
    assert (len(counts.cases), counts.cases.iloc[-1]) == (12, 60)


def test_other_deaths_are_not_called_the_same(saved):
    counts = read_cases(FILES / "other_diseases_called_same.csv")
    assert counts.deaths.iloc[-1] == 139
    rare = read_cases(saved("day,new_deaths,deaths_flu", *(f"{d},{int(d == 3)},{int(d == 9)}" for d in range(1, 30))))
    for one in (counts, rare):
        assert "The same" not in " ".join(one.reading)
        assert "and not those in" in one.warnings[0]


@pytest.mark.parametrize(
    ("header", "weeks", "options", "last_days"),
    [
        ("mmwr_week", ["2025-W53", "2026-W01"], {}, ["2026-01-03", "2026-01-10"]),
        ("epiweek", ["202053", "202101"], {}, ["2021-01-02", "2021-01-09"]),
        ("MMWR Year,MMWR Week", ["2025,53", "2026,1"], {}, ["2026-01-03", "2026-01-10"]),
        ("MMWRyear,MMWRweek", ["2025,53", "2026,1"], {}, ["2026-01-03", "2026-01-10"]),
        ("week", ["2026-W01", "2026-W02"], {"weeks": "cdc"}, ["2026-01-10", "2026-01-17"]),
        ("epiweek", ["202601", "202602"], {"weeks": "iso"}, ["2026-01-04", "2026-01-11"]),
        ("year,week", ["2020,53", "2021,1"], {}, ["2021-01-03", "2021-01-10"]),
    ],
)
def test_weeks_follow_their_calendar(saved, header, weeks, options, last_days):
    counts = read_cases(saved(f"{header},new_cases", *(f"{week},5" for week in weeks)), **options).of("cases")
    assert (counts.to_dict()["last"], counts.lengths.tolist()) == (last_days, [7, 7])


def test_a_week_53_that_only_the_other_calendar_has_gets_a_question(saved):
    counts = with_its_advice(saved("week,new_cases", "2025-W52,4", "2025-W53,5", "2026-W01,6"))
    assert counts.cases.index[-1] == dt.date(2026, 1, 10)


@pytest.mark.parametrize(
    ("header", "form"),
    [
        *(("month", form) for form in ("%Y-%m", "%b %Y", "%B %Y", "%m/%Y", "%Y%m", "%b-%y", "%YM%m")),
        *(("date", form) for form in ("%Y-%m", "%b %Y")),
        ("period", "%Y-%m"),
        *(("year,month", form) for form in ("%Y,%m", "%Y,%B")),
    ],
)
def test_months_read_as_their_first_days_do(saved, header, form):
    months = {dt.date(2020, 11, 1): 30, dt.date(2020, 12, 1): 80, dt.date(2021, 1, 1): 50, dt.date(2021, 2, 1): 9}
    dated = read_cases(saved("date,new_cases", *(f"{day},{count}" for day, count in months.items())))
    named = read_cases(saved(f"{header},new_cases", *(f"{day:{form}},{count}" for day, count in months.items())))
    assert named.of("cases").to_dict() == dated.of("cases").to_dict()


@pytest.mark.parametrize("column", ["new_cases", "total_cases"])
@pytest.mark.parametrize("daily_until", [0, 14])
def test_weekly_totals_padded_with_zeros_fit_as_weekly_counts_do(saved, column, daily_until):
    scenario = load_scenario("sir", start=MONDAY, days=60)
    totals = comparisons.solve(scenario, transmission_rate=0.25).daily["cases"]
    known = totals.where((totals.index <= daily_until) | (totals.index % 7 == 0)).ffill()
    values = (known if column == "total_cases" else known.diff())[1:]
    path = saved(f"date,{column}", *(f"{scenario.date_of(day)},{value:.4f}" for day, value in values.items()))
    result = comparisons.fit(scenario, path, "transmission_rate", starts=1, runs=0, method="likelihood")
    assert result.fitted["transmission_rate"] == pytest.approx(0.25, rel=1e-4)
    assert any("on six days of seven" in warning for warning in result.warnings)
    assert len(read_cases(path, span_days=1).of("cases")) == 60


def test_rare_cases_are_not_taken_for_weekly_totals(saved):
    counts = read_cases(saved("day,new_cases", *(f"{day},{int(day in (7, 30, 49, 53, 98))}" for day in range(1, 120))))
    assert (len(counts.of("cases")), counts.warnings) == (119, ())


def warnings_of(matrix, sizes):
    return " ".join(load_scenario("sir", contact_matrix=matrix, group_shares=sizes).warnings)


def test_other_age_bands_than_an_unlabelled_matrix_usually_has_get_a_warning():
    matrix = str(FILES / "sixteen_unlabelled_matrix.csv")
    assert "Prem's" in warnings_of(matrix, str(FILES / "sixteen_uneven_bands.csv"))
    assert not warnings_of(matrix, str(FILES / "ages_by_sex_long.tsv"))


def test_the_last_age_of_a_band_is_neither_its_label_nor_its_size(saved):
    sizes = read_sizes(saved("age_end,age_start,people", "4,0,50", "19,5,150", "99,20,700"))
    assert (sizes.labels, sizes.numbers.tolist()) == (("0-4", "5-19", "20+"), [50, 150, 700])
    with pytest.raises(InputError):
        read_sizes(saved("age_start,age_end,people", "0,4,", "5,19,", "20,99,"))


def test_a_matrix_that_is_per_head_gets_a_warning():
    matrix = np.array([[8.0, 2], [4, 3]])
    assert "per head" in warnings_of((matrix / [2e6, 1e6]).tolist(), [2e6, 1e6])
    assert not warnings_of(matrix.tolist(), [2e6, 1e6])


def test_sizes_by_age_and_sex_are_added_up(saved):
    sizes = read_sizes(FILES / "ages_by_sex_long.tsv").numbers
    assert (sizes.sum(), sizes[:5].sum()) == (160_500, 10_400)
    sexes = {"M": 10, "F": 12, "T": 22}
    rows = [
        f"{year},{age},{sex},{n * (year - 2019)}"
        for year in (2020, 2021)
        for age in ("0-19", "20+")
        for sex, n in sexes.items()
    ]
    path = saved("year,age,sex,population", *rows)
    with pytest.raises(InputError, match=r"such as #2020$"):
        read_sizes(path)
    assert read_sizes(Path(f"{path}#2021")).numbers.tolist() == [44, 44]


def test_of_two_reports_of_a_contact_the_larger_is_kept():
    network = read_edge_list(FILES / "diaries_two_reports.txt")
    assert (network.people, network.contacts, network.to_networkx()[11][12]["weight"]) == (4, 4, 3)
    assert "The larger weight was kept" in network.notes[0]


def test_members_are_numbered_within_their_households():
    network = read_edge_list(FILES / "household_and_member.csv")
    assert (network.nodes, network.contacts) == (("A-1", "A-2", "A-3", "B-1", "B-2"), 3)
    with pytest.raises(InputError, match="Line 3 does not name a household"):
        parse_edge_list("h1,m1,h2,m2\nA,1,B,1\nA,NaN,B,2\nA,2,B,2")
    assert parse_edge_list("h1,id1,h2,id2\nA,1,A,2\nA,2,B,3").nodes == (1, 2, 3)


@pytest.mark.parametrize(
    ("header", "form"),
    [("Entity,Year", "Peru,{}"), ("Jahr", "{}.0"), ("date", "{}"), ("date", "{}-01-01"), ("date", "{}-12-31")],
)
def test_a_yearly_count_covers_its_year(saved, header, form):
    by_year = {2015: 40, 2016: 12, 2017: 90, 2018: 41}
    counts = read_cases(saved(f"{header},new_cases", *(f"{form.format(year)},{n}" for year, n in by_year.items())))
    found = counts.of("cases").to_dict()
    assert (found["first"], found["last"]) == tuple([f"{year}-{day}" for year in by_year] for day in ("01-01", "12-31"))
    assert (found["values"], counts.warnings) == ([*by_year.values()], ())


def test_late_days_are_not_years_and_a_header_of_years_gets_advice(saved):
    assert read_cases(saved("day,new_cases", "2015,4", "2016,5")).of("cases").to_dict()["last"] == [2015, 2016]
    with pytest.raises(InputError, match="write a year as its first day"):
        read_cases(saved("Country,2015,2016,2017", "Peru,40,12,9"))
    advised = read_cases(saved("Country,2015-01-01,2016-01-01,2017-01-01", "Peru,40,12,9"), counts="daily")
    assert advised.of("cases").lengths.tolist() == [365, 366, 365]


@pytest.mark.parametrize(
    "rows", [("year", "2008-09", "2009-10", "2010-11"), ("year,doy", "2020,364", "2020,365", "2021,1")]
)
def test_seasons_are_not_months_and_numbered_parts_of_a_year_are_not_years(saved, rows):
    with pytest.raises(InputError, match="No column holds dates"):
        read_cases(saved(f"{rows[0]},new_cases", *(f"{row},5" for row in rows[1:])))


def test_the_sum_of_all_regions_is_said_in_the_plural(cli, saved):
    rows = [f"2021-01-0{day},{region},{day}" for day in (1, 2, 3) for region in ("North", "South")]
    assert (
        "All regions together have 12 cases"
        in cli("data", saved("date,region,new_cases", *rows), "--region", "all").out
    )
