"""The reader on a million rows, beside pandas told everything about the same file."""

import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import median_of, report
from mesa_covid.data.counts import read_cases

REGIONS, DAYS, REGION = 1_000, 1_000, "District 500"
MOST_SECONDS = 10


def write_files(folder: Path) -> tuple[Path, Path]:
    """The same counts, cumulative and tidy, and daily as a German spreadsheet saves them."""
    new = np.random.default_rng(1).poisson(np.geomspace(1, 3_000, REGIONS), (DAYS, REGIONS))
    dates = pd.date_range("2020-01-01", periods=DAYS)
    names = np.tile([f"District {number}" for number in range(REGIONS)], DAYS)
    tidy, saved = folder / "tidy.csv", folder / "saved.csv"
    columns = {"date": dates.strftime("%Y-%m-%d").repeat(REGIONS), "region": names}
    totals = {"cases": new.cumsum(axis=0).ravel(), "deaths": (new // 50).cumsum(axis=0).ravel()}
    pd.DataFrame(columns | totals).to_csv(tidy, index=False)
    columns = {"Datum": dates.strftime("%d.%m.%Y").repeat(REGIONS), "Kreis": names}
    counts = {"Fälle": [f"{count:_}".replace("_", ".") for count in new.ravel()], "Todesfälle": new.ravel() // 50}
    pd.DataFrame(columns | counts).to_csv(saved, sep=";", index=False, encoding="cp1252")
    return tidy, saved


def ours(path: Path) -> int:
    return int(read_cases(path, region=REGION).cases.iloc[-1])


def pandas_tidy(path: Path) -> int:
    table = pd.read_csv(path, parse_dates=["date"])
    return int(table[table["region"] == REGION].sort_values("date")["cases"].iloc[-1])


def pandas_saved(path: Path) -> int:
    table = pd.read_csv(path, sep=";", encoding="cp1252", thousands=".", decimal=",", dtype={"Datum": str})
    table["Datum"] = pd.to_datetime(table["Datum"], format="%d.%m.%Y")
    return int(table[table["Kreis"] == REGION].sort_values("Datum")["Fälle"].cumsum().iloc[-1])


def main() -> bool:
    with tempfile.TemporaryDirectory() as folder:
        tidy, saved = write_files(Path(folder))
        cases = {
            "tidy, pandas": partial(pandas_tidy, tidy),
            "tidy, read_cases": partial(ours, tidy),
            "spreadsheet's, pandas": partial(pandas_saved, saved),
            "spreadsheet's, read_cases": partial(ours, saved),
        }
        found = median_of(3, cases)
    for name, measured in found.items():
        print(f"{name:28}{measured.seconds:6.2f} s {measured.megabytes:6.0f} MB {measured.units:12,} cases")
    answers = len({measured.units for measured in found.values()})
    met = [report("different answers (1)", answers, answers == 1)]
    for file in ("tidy", "spreadsheet's"):
        seconds = found[f"{file}, read_cases"].seconds
        print(f"       {file} file, times pandas: {seconds / found[f'{file}, pandas'].seconds:.1f}")
        met.append(report(f"{file} file, seconds (under {MOST_SECONDS})", seconds, seconds < MOST_SECONDS))
    return all(met)


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
