"""`Explanation`: what the experiments and the learned equations add to an audit."""

from dataclasses import dataclass

from comparisons.auditing.explaining.experiments import Experiment
from comparisons.auditing.explaining.infection import Variation
from comparisons.auditing.finding.found import Found
from comparisons.auditing.finding.roles import Roles
from comparisons.auditing.finding.textbook import Textbook
from comparisons.auditing.judging.measurement import Measurement
from comparisons.auditing.learning.learned import Learned
from mesa_covid.core.metrics import Curves


@dataclass(frozen=True)
class Explanation:
    found: Found
    roles: Roles
    textbook: Textbook | None
    """`None` if the user gave a table."""
    experiments: dict[str, Experiment]
    curves: dict[str, Curves]
    """The runs of each experiment that could be made."""
    simplest: Measurement
    """That of the experiment `people`, or of the model as written if there are no experiments."""
    variation: dict[str, Variation]
    """For each infection that departs from the table in those runs, how its rate varies."""
    learned: Learned | None
    nothing_learned: str | None
    """Why no equations were learned."""
