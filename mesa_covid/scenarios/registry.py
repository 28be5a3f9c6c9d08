"""Where models and built-in scenarios are found. Every model, ours too, is an entry point."""

from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path

from mesa_covid.core.errors import InputError, unknown_name
from mesa_covid.core.model import EpidemicModel

_BUILTIN = Path(__file__).parent / "builtin"


@cache
def registered(group: str) -> dict[str, EntryPoint]:
    found = {point.name: point for point in entry_points(group=group)}
    if not found:
        raise InputError("mesa-covid is not installed, so it cannot find its models. Run: pip install -e .")
    return found


def model_names() -> list[str]:
    return sorted(registered("mesa_covid.models"))


def model_class(name: object) -> type[EpidemicModel]:
    if name not in model_names():
        raise unknown_name("model", name, model_names())
    point = registered("mesa_covid.models")[str(name)]
    try:
        loaded = point.load()
    except Exception as error:
        raise InputError(f"The model '{name}' ({point.value}) does not load: {error!r}") from error
    if not (isinstance(loaded, type) and issubclass(loaded, EpidemicModel)):
        raise InputError(f"The model '{name}' ({point.value}) is not a subclass of EpidemicModel.")
    return loaded


def name_of_model(cls: type[EpidemicModel]) -> str:
    """The registered name of a class, or else its own."""
    reference = f"{cls.__module__}:{cls.__qualname__}"
    names = (name for name, point in registered("mesa_covid.models").items() if point.value == reference)
    return next(names, cls.__name__)


def builtin_scenarios() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_BUILTIN.glob("*.toml"))}
