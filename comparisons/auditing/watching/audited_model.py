"""`AuditedModel`: the user's model with its keywords, and the way to ask the watcher about it."""

import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import cloudpickle
import mesa

from comparisons.auditing.watcher import files
from comparisons.auditing.watcher.constructor import SEED_KEYWORDS, Constructor
from comparisons.auditing.watcher.failures import WatchError
from comparisons.auditing.watching.hosts import Elsewhere, Here
from comparisons.auditing.watching.messages import Setting, about_skipped
from comparisons.auditing.watching.networks import with_networks_read
from mesa_covid.compartments.model import CompartmentModel
from mesa_covid.core.errors import InputError, listed, nearest, shown, unknown_name


@dataclass(frozen=True)
class AuditedModel:
    """The keywords are checked against the class's constructor when this is created."""

    host: Here | Elsewhere
    constructor: Constructor
    keywords: Mapping[str, Any]
    setting: Setting
    notes: tuple[str, ...] = ()
    """Warnings from loading the model's file."""

    @classmethod
    def load(cls, model: Any, keywords: Any, python: str | None, patience: float) -> Self:
        """Load a class, or a reference to one, in this process or else in the interpreter `python`."""
        reference = os.fspath(model) if isinstance(model, str | os.PathLike) else None
        if reference is not None:
            _check_reference(reference)
        elif python:
            raise InputError("A model for another interpreter must be named as 'file.py:Class', not given as a class.")
        setting = Setting(reference or "the model", reference, python or sys.executable, mesa.__version__, patience)
        host: Here | Elsewhere
        with _in_words(setting):
            if reference and python:
                host = Elsewhere(python, reference, patience)
            else:
                model, skipped = files.load_model(reference, patience) if reference else (model, None)
                host, constructor = Here(model, patience), Constructor.of(model)
                if reference and files.split(reference)[0].endswith(files.SUFFIXES):
                    _send_by_value(files.split(reference)[0])
        try:
            if isinstance(host, Elsewhere):
                with _in_words(setting):
                    [(constructor, skipped)] = host.ask({}, "describe", {})
            notes = (about_skipped(skipped),) if skipped else ()
            return cls(host, constructor, keywords, replace(setting, name=constructor.name), notes)
        except BaseException:
            host.close()
            raise

    def __post_init__(self) -> None:
        if not isinstance(self.keywords, Mapping):
            raise InputError(f"The keywords are {shown(self.keywords)}, but must be a dict such as {{'size': 1500}}.")
        for name in self.keywords:
            if name in SEED_KEYWORDS:
                raise InputError(f"Each run gets its own {name}. Leave it out of the keywords, and give seed to audit.")
            if name in self._unnamed and not self.constructor.takes_any_keyword:
                raise unknown_name(f"keyword of {self.name}:", name, self.constructor.arguments)
        if missing := [name for name in self.constructor.required if name not in self.keywords]:
            raise InputError(
                f"{self.name} has no default for {listed(missing)}. Give each a value among the model's keywords, or "
                f"with {' '.join(f'--set {name}=VALUE' for name in missing)}. A dict is written as {{a=1, b=2}}, and a "
                "network as the name of its file. For any other object, audit a subclass whose __init__ builds it."
            )

    @property
    def name(self) -> str:
        return self.constructor.name

    @property
    def model_class(self) -> type | None:
        """The class, or `None` if it lives in another interpreter."""
        return self.host.model_class if isinstance(self.host, Here) else None

    @property
    def seed_keyword(self) -> str | None:
        """Whichever of `seed` and `rng` the constructor takes, if either."""
        return self.constructor.seed_keyword

    @property
    def defaults(self) -> dict[str, Any]:
        return dict(self.constructor.defaults)

    def with_keywords(self, changes: Mapping[str, Any]) -> Self:
        return replace(self, keywords={**self.keywords, **changes})

    def ask(self, job: str, steps_per_day: int = 1, **arguments: Any) -> Iterator[Any]:
        """The records of one of the watcher's jobs. Its failure is raised as an `InputError`."""
        is_ours = self.model_class is not None and issubclass(self.model_class, CompartmentModel)
        keywords = self.keywords if is_ours else with_networks_read(self.keywords)
        with _in_words(replace(self.setting, reading=arguments.get("reading"), steps_per_day=steps_per_day)):
            try:
                with closing(self.host.ask(keywords, job, arguments)) as answers:
                    yield from answers
            except WatchError as failure:
                self._check_unnamed(failure)
                raise

    def one(self, job: str, **arguments: Any) -> Any:
        """The record of a job that has only one."""
        [record] = self.ask(job, **arguments)
        return record

    def warnings(self, model: Any) -> Iterator[str]:
        """Warn of keywords that `**kwargs` may have silently ignored. One that became an attribute was clearly used."""
        yield from self.notes
        for name in self._unnamed:
            if not (hasattr(model, name) or hasattr(getattr(model, "parameters", None), name)):
                hint = f" Did you mean '{guess}'?" if (guess := nearest(name, self.constructor.arguments)) else ""
                yield f"{self.name} does not name the keyword '{name}', and its **kwargs may ignore it.{hint}"

    def _check_unnamed(self, failure: WatchError) -> None:
        """Name a keyword that `**kwargs` passed on to the base classes, if none of them accepted it."""
        text = failure.facts["fault"].text if failure.problem == "build_failed" else ""
        for name in self._unnamed:
            if "object.__init__()" in text or f"unexpected keyword argument '{name}'" in text:
                raise unknown_name(f"keyword of {self.name}:", name, self.constructor.arguments) from None

    @property
    def _unnamed(self) -> list[str]:
        """The keywords that no constructor names, and that only `**kwargs` can take."""
        return [name for name in self.keywords if name not in self.constructor.arguments]


@contextmanager
def _in_words(setting: Setting) -> Iterator[None]:
    try:
        yield
    except WatchError as failure:
        raise setting.error(failure) from failure.__cause__


def _check_reference(reference: str) -> None:
    where, name = files.split(reference)
    if Path(where).is_dir():
        found = sorted(str(path) for path in Path(where).glob("*.py"))
        example = nearest(f"{where}/model.py", found) or f"{where}/model.py"
        raise InputError(f"{where} is a folder. Give the file that defines the model, such as {example}.")
    if where.endswith(files.SUFFIXES):
        if not Path(where).is_file():
            raise InputError(f"The model file {where!r} does not exist.")
    elif not all(part.isidentifier() for part in where.split(".")) or not name:
        raise InputError(f"The model {shown(reference)} must be written as file.py, file.py:Class or module:Class.")


def _send_by_value(file: str) -> None:
    """Have the file's code sent to worker processes, which would otherwise have to run the file themselves."""
    path = str(Path(file).resolve())
    for module in [module for module in sys.modules.values() if vars(module or sys).get("__file__") == path]:
        cloudpickle.register_pickle_by_value(module)
