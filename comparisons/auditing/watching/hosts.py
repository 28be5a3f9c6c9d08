"""Where the watcher does its jobs: `Here`, in this process, or `Elsewhere`, in the model's own interpreter."""

import os
import pickle
import subprocess
import tempfile
import uuid
from collections.abc import Generator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from comparisons.auditing.watcher import jobs, serve
from comparisons.auditing.watcher.constructor import Constructor
from comparisons.auditing.watcher.failures import WatchError
from comparisons.auditing.watcher.running import Subject

Answers = Generator[Any, None, None]
_LAST_OUTPUT = 2000


@dataclass(frozen=True)
class Here:
    model_class: Any
    patience: float

    def ask(self, keywords: Mapping[str, Any], job: str, arguments: dict[str, Any]) -> Answers:
        seed_keyword = Constructor.of(self.model_class).seed_keyword
        return getattr(jobs, job)(Subject(self.model_class, keywords, seed_keyword, self.patience), **arguments)

    def close(self) -> None:
        """There is nothing to stop."""


@dataclass(frozen=True)
class Elsewhere:
    """It can be sent to a worker, which then starts an interpreter of its own. That ends when the worker does."""

    python: str
    reference: str
    patience: float
    token: str = field(default_factory=lambda: uuid.uuid4().hex)

    def ask(self, keywords: Mapping[str, Any], job: str, arguments: dict[str, Any]) -> Answers:
        try:
            request = pickle.dumps((self.reference, dict(keywords), self.patience, job, arguments), serve.PROTOCOL)
        except Exception as error:
            raise WatchError("cannot_send", {"text": str(error)}) from error
        if self.token not in _INTERPRETERS:
            _INTERPRETERS[self.token] = _Interpreter(self.python)
        interpreter, kind = _INTERPRETERS[self.token], "item"
        try:
            interpreter.send(request)
            while kind == "item":
                kind, value = interpreter.receive()
                if kind == "error":
                    raise value
                if kind == "item":
                    yield value
        finally:
            if kind == "item":  # it was cut short, so it would go on with this job
                self.close()

    def close(self) -> None:
        if interpreter := _INTERPRETERS.pop(self.token, None):
            interpreter.stop()


class _Interpreter:
    """A process that runs `watcher/serve.py`."""

    def __init__(self, python: str) -> None:
        self._output = tempfile.TemporaryFile()  # noqa: SIM115 - it lasts as long as the process
        settings = {"MPLBACKEND": "Agg", "PYTHONHASHSEED": "0", "OPENBLAS_NUM_THREADS": "1"}
        try:
            self._process: Any = subprocess.Popen(
                [python, "-B", serve.__file__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._output,
                env=os.environ | settings,
            )
        except OSError as error:
            self._output.close()
            raise WatchError("cannot_start", {"text": error.strerror}) from error

    def send(self, request: bytes) -> None:
        with suppress(OSError):  # if the process has ended, `receive` says why
            pickle.dump(request, self._process.stdin, serve.PROTOCOL)
            self._process.stdin.flush()

    def receive(self) -> tuple[str, Any]:
        try:
            return pickle.load(self._process.stdout)
        except (EOFError, pickle.UnpicklingError):
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(2)
            self._output.seek(max(self._output.seek(0, os.SEEK_END) - _LAST_OUTPUT, 0))
            lines = self._output.read().decode(errors="replace").strip().splitlines()
            raise WatchError(
                "crashed", {"status": self._process.returncode, "last_line": "".join(lines[-1:])}
            ) from None

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        for stream in (self._process.stdin, self._process.stdout, self._output):
            with suppress(OSError):
                stream.close()


_INTERPRETERS: dict[str, _Interpreter] = {}
