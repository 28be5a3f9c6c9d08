"""Paired runs: several scenarios on the same seeds, so that the differences between them are less noisy."""

from collections.abc import Mapping
from typing import Any, NamedTuple, TypeVar

from mesa_covid.experiments.ensemble import Ensemble, Progress, no_progress, run_ensembles
from mesa_covid.experiments.runner import Runner
from mesa_covid.scenarios.scenario import Scenario

K = TypeVar("K")


class _Request(NamedTuple):
    """Two requests are equal if they would give the same runs."""

    scenario: Scenario
    runs: int
    options: dict[str, Any]


class PairedRuns:
    """Makes ensembles in which runs with the same number share a seed. It keeps them, and makes none twice.

    Each is the ensemble that `run_ensemble` gives for `seed`. In every method, `options` are further keywords for the
    model, such as `agent_class`.

    Examples
    --------
    >>> from mesa_covid import load_scenario
    >>> usual = load_scenario("branching", initial_exposed=20, days=12)
    >>> careful = usual.replace(precautions={8: 0.9})
    >>> paired = PairedRuns(seed=1, runner=Runner())
    >>> one, other = paired.of_each({"usual": usual, "careful": careful}, runs=3).values()
    >>> (one.curves["infections"] - other.curves["infections"])[:, 8].tolist()
    [0.0, 0.0, 0.0]
    >>> paired.of(usual, runs=3) is one
    True
    """

    def __init__(self, seed: int, runner: Runner) -> None:
        self.seed, self._runner = seed, runner
        self._made: list[tuple[_Request, Ensemble]] = []  # not a dict, since a scenario cannot be hashed

    def of(
        self, scenario: Scenario, runs: int | None = None, progress: Progress = no_progress, **options: Any
    ) -> Ensemble:
        """The runs of one scenario, by default as many as it asks for."""
        return self.of_each({0: scenario}, runs or scenario.runs, progress, **options)[0]

    def of_each(
        self, scenarios: Mapping[K, Scenario], runs: int, progress: Progress = no_progress, **options: Any
    ) -> dict[K, Ensemble]:
        """The runs of each scenario. The workers share all of them, and `progress` counts them together."""
        requests = {key: _request(scenario, runs, **options) for key, scenario in scenarios.items()}
        known = [request for request, _ in self._made]
        missing: list[_Request] = []
        for request in requests.values():
            if request not in known and request not in missing:
                missing.append(request)
        made = run_ensembles([(one.scenario, one.options) for one in missing], runs, self.seed, self._runner, progress)
        self._made += zip(missing, made, strict=True)
        known += missing
        return {key: self._made[known.index(request)][1] for key, request in requests.items()}

    def keep(self, ensemble: Ensemble, **options: Any) -> None:
        """Add runs that were made elsewhere from the same seed, with these `options`."""
        self._made.append((_request(ensemble.scenario, ensemble.runs, **options), ensemble))


def _request(scenario: Scenario, runs: int, agent_class: type | None = None, **options: Any) -> _Request:
    return _Request(scenario, runs, options | {"agent_class": scenario.model_class.checked_agent_class(agent_class)})
