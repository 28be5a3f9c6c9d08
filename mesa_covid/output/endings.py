"""How many runs died out, in words and for JSON."""

from mesa_covid.core.endings import Endings
from mesa_covid.output.numbers import counted


def about_endings(endings: Endings) -> str:
    runs, early, faded = len(endings.is_over), int(endings.died_early.sum()), int(endings.faded_out.sum())
    if not (endings.can_take_off or faded):
        over = int(endings.is_over.sum())
        ended = f"in {over:,} of {counted(runs, 'run')} ({_percent(over / runs)})" if over else "in no run yet"
        return f"The outbreak does not take off, even in the equations. It has died out {ended}."
    size = counted(endings.largest_minor, "new infection")
    after = f"after {'at most ' * (early > 1)}{size}" if endings.largest_minor else "with no new infection"
    if runs == 1:
        return (
            f"The outbreak died out early, {after}." if early else "The outbreak died out after its first wave." * faded
        )
    died = f"In {early:,} of {runs:,} runs ({_percent(early / runs)}) the outbreak died out early, {after}."
    if not faded:
        return died if early else "No run died out early."
    if not early:
        return f"In {faded:,} of {runs:,} runs ({_percent(faded / runs)}) the outbreak died out after its first wave."
    return f"{died} In {faded:,} more ({_percent(faded / runs)}) it died out after its first wave."


def endings_to_dict(endings: Endings | None) -> dict[str, float] | None:
    """Shares of the runs. `over` is that of all runs with no case left on the last day."""
    if endings is None:
        return None
    kinds = {"early": endings.died_early, "faded_out": endings.faded_out, "over": endings.is_over}
    return {name: float(runs.mean()) for name, runs in kinds.items()}


def _percent(share: float) -> str:
    """Never 0% or 100% by rounding."""
    return f"{share:.0%}" if share == 1 or 0.01 <= share <= 0.99 else f"{100 * share:.5g}%"
