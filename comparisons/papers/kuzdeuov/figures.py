"""Our version of the figures of Kuzdeuov et al."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from comparisons.papers.kuzdeuov.claims import BASELINE, EVENTS, LECCO, PEAKS, Policy, named
from comparisons.papers.panels import Curve, Panel, chart, each_column, states
from mesa_covid.experiments.ensemble import Ensemble
from mesa_covid.output.page import Chart
from mesa_covid.plots import style

_SHOWN = {
    "isolated": "Isolated",
    "quarantined": "Quarantined",
    "infectious": "Infectious",
    "exposed": "Exposed",
    "dead": "Dead",
}


def charts(data: Mapping[str, Any]) -> list[Chart]:
    ensembles = data["ensembles"]
    means = {policy: ensemble.mean() for policy, ensemble in ensembles.items()}
    runs = f"Means of {ensembles[BASELINE].runs} runs."

    def figure(name: str, caption: str, policies: Sequence[Policy]) -> Chart:
        tables = {state: pd.DataFrame({named(p): means[p][state] for p in (BASELINE, *policies)}) for state in _SHOWN}
        panels = [Panel(title, "Day", "People", each_column(tables[state])) for state, title in _SHOWN.items()]
        panels.append(Panel("The second wave", "Day", "Infectious people", each_column(tables["infectious"].loc[150:])))
        return chart(name, f"{caption} {runs} The healthy who were confined by mistake are left out.", panels, 3)

    return [
        chart(
            "lecco",
            f"Fig. 2. Lecco from 1 January 2020. {runs} A band is one standard deviation, and the dotted lines are "
            "the changes of speed.",
            _against_reports(ensembles[LECCO], data["reported"]),
        ),
        figure("tests", "Fig. 3a to 3c. Random tests alone.", [p for p in PEAKS if not p[1]]),
        figure("app", "Fig. 3d to 3f. The app alone.", [p for p in PEAKS if not p[0]]),
        figure("both", "Fig. 4. Tests and the app.", sorted(p for p in PEAKS if p[0] in (10, 20))),
    ]


def _against_reports(ensemble: Ensemble, reported: pd.DataFrame) -> list[Panel]:
    mean = ensemble.mean()

    def banded(column: str) -> Curve:
        spread = ensemble.curves[column].std(axis=0, ddof=1)
        return Curve(style.label_of(column), mean[column], style.colour_of(column), spread=spread)

    infected = [banded("infections"), *states(mean, ("exposed", "infectious", "recovered"))]
    infected.append(Curve("Reported cases", reported["cases"].iloc[::4], style.QUIET, "o"))
    ill = [banded("dead"), *states(mean, ("severe",))]
    ill.append(Curve("Lecco's share of Lombardy's deaths", reported["deaths"].iloc[::4], style.QUIET, "o"))
    return [
        Panel(title, "Day", "People", curves, marks=EVENTS)
        for title, curves in (("Infections", infected), ("Deaths", ill))
    ]
