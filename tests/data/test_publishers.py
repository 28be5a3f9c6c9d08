"""Files in the layouts of many publishers, none of which the reader knows by name."""

import re
import tomllib
from pathlib import Path

import pytest

from mesa_covid import InputError
from mesa_covid.data.counts import read_cases
from tests.data.outbreaks import totals, written, written_wide

LAYOUTS = tomllib.loads(Path(__file__).with_name("publishers.toml").read_text("utf-8"))


def text_of(layout):
    if "heading" in layout:
        return written_wide(layout["header"], layout["heading"], layout["row"], layout["parts"])
    rows = written(layout["header"], layout["row"], layout.get("parts"), layout.get("order", 1))
    return rows + layout.get("footer", "")


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_layout_reads_as_it_is_or_with_the_option_asked_for(name, tmp_path):
    layout, path = LAYOUTS[name], tmp_path / f"{name}.csv"
    path.write_text(text_of(layout), layout.get("encoding", "utf-8"))
    options = {"region": layout.get("region")}
    if "asks" in layout:
        with pytest.raises(InputError, match=re.escape(layout["asks"])):
            read_cases(path, **options)
    counts = read_cases(path, **options | layout.get("settled_by", {}))
    for measure in ("cases", "deaths"):
        assert getattr(counts, measure).to_dict() == (totals(layout[measure], measure) if measure in layout else {})
