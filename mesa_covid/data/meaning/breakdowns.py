"""Tables that list the same people several times: once by age, again by sex, and so on."""

from collections.abc import Iterator

import pandas as pd

from mesa_covid.core.errors import InputError, shown
from mesa_covid.data.meaning.names import is_split, meanings
from mesa_covid.data.tables.numbers import is_number
from mesa_covid.data.tables.table import Table, distinct, quoted

_MOST_BREAKDOWNS, _CLOSE, _MOSTLY = 12, 0.02, 0.7


def one_breakdown(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    """The rows of one breakdown, if the table has several. `rows` has the columns `day` and `value`."""
    if rows["day"].is_unique:
        return rows
    columns = [name for name in table.columns if not meanings(name) & {"date", "code"}]
    labels = {name: table.cells[name][rows.index] for name in columns if not table.holds(name, is_number)}
    for name, kinds, advice in _possible_breakdowns(labels):
        sums = rows["value"].groupby([rows["day"], kinds]).sum().unstack(fill_value=0)
        names, largest = quoted(sums.columns), sums.sum().idxmax()
        agrees = sums.rsub(sums[largest], axis="index").abs().sum() <= _CLOSE * sums[largest].sum()
        if agrees.all() and sums[largest].any():
            table.notes.reading.append(
                f"{names} in {shown(name)} each hold the same people, so only the rows of {shown(largest)} are used."
            )
            return rows[kinds == largest]
        if sum(map(is_split, sums.columns)) > 1 or (agrees.sum() > 1 and any(map(is_split, sums.columns))):
            totals = ", ".join(f"{total:,.0f}" for total in sums.sum())
            raise InputError(
                f"{names} in {shown(name)} seem to split the same people in different ways, but they come to "
                f"{totals}. {advice}"
            )
    return rows


def _possible_breakdowns(labels: dict[str, pd.Series]) -> Iterator[tuple[str, pd.Series, str]]:
    """Each column that may tell breakdowns apart, with the breakdown of each row, and how a user can choose one."""
    outers = {name: texts for name, texts in labels.items() if not meanings(name) & {"region", "country"}}
    for name, outer in outers.items():
        if 1 < len(distinct(outer)) <= _MOST_BREAKDOWNS and any(_is_inside(one, outer) for one in labels.values()):
            yield name, outer.astype(object), f"Choose one, as in --region {shown(outer.iloc[0])} --repeats add."
    for name, outer in outers.items():
        if (kinds := _ages_or_sexes(outer)) is not None:
            yield name, kinds, "Keep the rows of one of them in the file."


def _is_inside(inner: pd.Series, outer: pd.Series) -> bool:
    """Whether `inner` divides the rows of `outer` further. A few labels, such as "unknown", may be in several."""
    pairs = pd.DataFrame({"inner": inner.cat.codes, "outer": outer.cat.codes}).drop_duplicates()
    partners = pairs["inner"].value_counts()
    return len(partners) > pairs["outer"].nunique() and (partners == 1).mean() >= _MOSTLY


def _ages_or_sexes(labels: pd.Series) -> pd.Series | None:
    """For each row "age", "sex" or "other", if one column holds both age bands and sexes. Otherwise `None`."""
    kinds = {
        label: "age" if any(map(str.isdigit, label)) else "sex" if meanings(label) == {"one_sex"} else "other"
        for label in distinct(labels)
    }
    if min(list(kinds.values()).count(kind) for kind in ("age", "sex")) < 2:
        return None
    return labels.astype(object).map(kinds)
