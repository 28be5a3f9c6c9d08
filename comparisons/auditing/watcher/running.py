"""`Run`: one seeded model, with its people and its steps. All that differs between versions of Mesa is here."""

from __future__ import annotations

import copy
import inspect
import random
import sys
import traceback
import warnings
from collections import ChainMap
from contextlib import ExitStack, contextmanager
from typing import Any, Callable, Iterator, Mapping, NamedTuple

from comparisons.auditing.watcher.failures import Fault, TooSlow, WatchError, guarded, patched

_SEEDS = 2**32  # many models pass their seed to numpy.random.seed, which takes no larger number
_NOTICES = (DeprecationWarning, FutureWarning)
_MOST_WARNINGS = 3


class Subject(NamedTuple):
    """What is needed to build the model."""

    model_class: Any
    keywords: Mapping[str, Any]
    seed_keyword: str | None
    patience: float
    """The most seconds that building it, or one step, may take."""

    @contextmanager
    def run(self, seed: int) -> Iterator[Run]:
        seed %= _SEEDS
        keywords = {name: copied(value) for name, value in self.keywords.items()}
        keywords.update({self.seed_keyword: seed} if self.seed_keyword else {})
        with _seeded(seed), _warnings_noted() as noted, guarded(self.patience) as call:
            try:
                model = call(lambda: self._build(keywords, seed))
            except MemoryError:
                raise
            except (Exception, SystemExit, TooSlow) as error:
                raise WatchError("build_failed", {"fault": Fault.of(error, self.model_class)}) from error
            try:
                with Run(model, call, noted).noting_events() as run:
                    yield run
            finally:  # Mesa 3.3 keeps every model in its table of counters for agents' ids
                getattr(sys.modules["mesa"].Agent, "_ids", {}).pop(model, None)

    def _build(self, keywords: dict[str, Any], seed: int) -> Any:
        if "__new__" not in vars(sys.modules["mesa"].Model):
            return self.model_class(**keywords)
        model = self.model_class.__new__(self.model_class, **keywords)  # before Mesa 3, this makes `model.random`
        getattr(model, "random", random).seed(seed)
        model.__init__(**keywords)
        return model


class Run:
    """A model under way. Its people are the agents of its schedule if it has one, and else `model.agents`."""

    def __init__(self, model: Any, call: Callable[[Callable[[], Any]], Any], noted: dict[str, None]) -> None:
        self.model, self.steps_made, self.warnings, self._call = model, 0, noted, call
        self.schedule = _schedule_of(model)
        if self.schedule is None and not hasattr(model, "agents"):
            is_old = "__new__" in vars(sys.modules["mesa"].Model)
            raise WatchError("no_schedule" if is_old else "no_super_init")
        self._register = model if self.schedule is None else self.schedule
        self._verbs = ("register_agent", "deregister_agent") if self.schedule is None else ("add", "remove")
        self.events: list[tuple[bool, Any]] = []
        """For each agent that joined or left in the last step, in order, whether it joined."""

    def agents(self) -> list[Any]:
        agents = self._register.agents
        held = getattr(self._register, "_agents", None)  # `agents` may hold weak references, which are slow to read
        return list(held if self.schedule is None and type(held) is dict and len(held) == len(agents) else agents)

    @property
    def has_stopped(self) -> bool:
        return not getattr(self.model, "running", True)

    def step(self) -> None:
        self.events.clear()
        try:
            self._call(self.model.step)
        except MemoryError:
            raise
        except (Exception, SystemExit, TooSlow) as error:
            fault = Fault.of(error, type(self.model))
            raise WatchError("step_failed", {"fault": fault, "steps_made": self.steps_made}) from error
        self.steps_made += 1

    @contextmanager
    def noting_events(self) -> Iterator[Run]:
        """Fill `events`. The class's methods are wrapped, since a new attribute would slow every use of the model."""

        def noting(joins: bool, method: Callable[..., Any]) -> Callable[..., Any]:
            def note(register: Any, agent: Any, *more: Any, **named: Any) -> Any:
                if register is self._register:
                    self.events.append((joins, agent))
                return method(register, agent, *more, **named)

            return note

        with ExitStack() as stack:
            for joins, verb in zip((True, False), self._verbs):
                if owner := next((cls for cls in type(self._register).__mro__ if verb in vars(cls)), None):
                    stack.enter_context(patched(owner, verb, noting(joins, vars(owner)[verb])))
            yield self

    def change_class(self, agent: Any, new_class: type) -> None:
        """Give an agent another class, and file it anew, since Mesa lists agents by their class."""
        join, leave = (getattr(self._register, verb) for verb in self._verbs)
        unique_id = agent.unique_id
        leave(agent)
        agent.__class__ = new_class
        join(agent)
        agent.unique_id = unique_id


def _schedule_of(model: Any) -> Any:
    def is_schedule(value: Any) -> bool:
        return value is not model and hasattr(value, "step") and bool(len(getattr(value, "agents", None) or ()))

    if is_schedule(schedule := getattr(model, "schedule", None)):
        return schedule
    if hasattr(model, "agents") and (hasattr(type(model), "register_agent") or isinstance(model.agents, list)):
        return None
    return next(filter(is_schedule, vars(model).values()), None)


def copied(value: Any, shared: Mapping[int, Any] | None = None) -> Any:
    """A deep copy if one is possible, so that a run that changes a list or a graph does not affect the next run.

    The objects in `shared`, by their ids, are not copied.
    """
    try:
        return copy.deepcopy(value, ChainMap({}, shared) if shared else None)  # type: ignore[arg-type]
    except Exception:
        return value


@contextmanager
def _seeded(seed: int) -> Iterator[None]:
    """Seed `random`, NumPy's global generator, and every new generator that is given no seed. Then put them back."""
    seeds, numpy = random.Random(f"generators {seed}"), sys.modules.get("numpy")
    plain_seed = random.Random.seed

    def seed_python(self: random.Random, a: Any = None, version: int = 2) -> None:
        plain_seed(self, seeds.getrandbits(64) if a is None else a, version)

    with ExitStack() as stack:
        stack.callback(random.setstate, random.getstate())
        random.setstate(random.Random(seeds.getrandbits(64)).getstate())
        stack.enter_context(patched(random.Random, "seed", seed_python))
        if numpy is not None:
            dice = numpy.random
            stack.callback(dice.set_state, dice.get_state())
            dice.set_state(dice.RandomState(seeds.getrandbits(32)).get_state())
            if plain := getattr(dice, "default_rng", None):

                def seeded_rng(seed: Any = None) -> Any:
                    return plain(seeds.getrandbits(64) if seed is None else seed)

                stack.enter_context(patched(dice, "default_rng", seeded_rng))
        yield


@contextmanager
def _warnings_noted() -> Iterator[dict[str, None]]:
    """Collect the model's warnings, so that the report can show each one once."""
    messages: dict[str, None] = {}

    def note(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
        if len(messages) < _MOST_WARNINGS and not (issubclass(category, _NOTICES) and _is_given_by_a_library()):
            messages[str(message)] = None

    with warnings.catch_warnings():
        warnings.showwarning = note
        for category in _NOTICES:  # Python hides most of them by default, a user's own too
            warnings.simplefilter("default", category)
        yield messages


def _is_given_by_a_library() -> bool:
    """Whether Mesa, or a library that it needs, gave the warning that is being shown, as a note on its next version.

    A warning's own module does not tell: with `stacklevel=2`, one from a user's `step` names Mesa, which called it.
    """
    modules = (frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_stack(inspect.currentframe()))
    caller = next(module for module in modules if module not in (__name__, "warnings", "_py_warnings"))
    return caller.partition(".")[0] in ("mesa", "numpy", "pandas", "scipy", "networkx", "random")
