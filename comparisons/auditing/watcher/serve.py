"""The program that runs in a model's own interpreter. It reads pickled requests, and writes pickled answers.

A request is the model's reference, its keywords, the patience, and a job's name and arguments. Each answer is a pair:
("item", a record), ("done", None) or ("error", a `WatchError`). The program ends as soon as its input does.
"""

from __future__ import annotations

import os
import pickle
import queue
import signal
import sys
import threading
from pathlib import Path
from types import ModuleType, SimpleNamespace
from typing import Any, BinaryIO, Iterator

PROTOCOL = 4


def plain(value: Any, depth: int = 0) -> Any:
    """The value in Python's own types, or `None` if it has no such form."""
    if type(value).__module__ == "numpy" and getattr(value, "size", 0) <= 10_000:
        value = value.tolist() if hasattr(value, "tolist") else None
    if depth < 3 and type(value) in (list, tuple) and len(value) <= 10_000:
        return [plain(item, depth + 1) for item in value]
    if depth < 3 and type(value) is dict and len(value) <= 10_000:
        return {key: plain(item, depth + 1) for key, item in value.items() if type(key) in (str, int)}
    return value if type(value) in (bool, int, float, str) else None


class _Server:
    def __init__(self) -> None:
        self._loaded: dict[str, Any] = {}

    def answers(self, reference: str, keywords: Any, patience: float, job: str, arguments: Any) -> Iterator[Any]:
        from comparisons.auditing.watcher import files, jobs
        from comparisons.auditing.watcher.constructor import Constructor
        from comparisons.auditing.watcher.running import Subject

        if reference not in self._loaded:
            self._loaded[reference] = files.load_model(reference, patience)
        model_class, skipped = self._loaded[reference]
        constructor = Constructor.of(model_class)
        if job == "describe":
            defaults = {name: value for name, value in plain(constructor.defaults).items() if value is not None}
            yield constructor._replace(defaults=defaults), skipped
            return
        if (reading := arguments.get("reading")) and isinstance(reading.state, str):
            arguments["reading"] = reading._replace(state=self._function(reading.state, model_class, patience))
        subject = Subject(model_class, keywords, constructor.seed_keyword, patience)
        for item in getattr(jobs, job)(subject, **arguments):
            yield SimpleNamespace(**plain(vars(item))) if job == "fresh_model" else item

    def _function(self, reference: str, model_class: type, patience: float) -> Any:
        """The state function that `file.py:name` names. Its file gets the very classes that the runs use."""
        from comparisons.auditing.watcher import files
        from comparisons.auditing.watcher.failures import WatchError

        if reference not in self._loaded:
            where, name = files.split(reference)
            module = sys.modules[model_class.__module__]
            if (home := Path(module.__file__ or "")) != Path(where).resolve():
                sys.modules.setdefault(home.stem, module)
                module = files.load_module(where, patience)[0]
            if not hasattr(module, name):
                names = [key for key, value in vars(module).items() if callable(value)]
                raise WatchError("unknown_class", {"where": where, "name": name, "names": names})
            self._loaded[reference] = getattr(module, name)
        return self._loaded[reference]


def _listen(stream: BinaryIO, requests: queue.Queue[bytes]) -> None:
    """Pass on each request. When the input ends, nobody is waiting any more, so stop even in the middle of a step."""
    try:
        while True:
            requests.put(pickle.load(stream))
    finally:
        os._exit(0)


def main() -> None:
    # The package `comparisons` needs libraries that may not be here, so an empty one takes its place.
    package = sys.modules["comparisons"] = ModuleType("comparisons")
    package.__path__ = [str(Path(__file__).resolve().parents[2])]
    sys.path[:] = [folder for folder in sys.path if Path(folder).resolve() != Path(__file__).resolve().parent]
    from comparisons.auditing.watcher.failures import Fault, WatchError

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    for number in (0, 1):  # nothing that the model reads or prints may touch the requests and answers
        os.dup2(os.open(os.devnull, os.O_RDWR), number)
    requests: queue.Queue[bytes] = queue.Queue()
    threading.Thread(target=_listen, args=(incoming, requests), daemon=True).start()

    def send(kind: str, value: Any) -> None:
        outgoing.write(pickle.dumps((kind, value), PROTOCOL))
        outgoing.flush()

    server = _Server()
    while True:
        try:
            try:
                request = pickle.loads(requests.get())
            except Exception as error:
                raise WatchError("cannot_receive", {"fault": Fault.of(error)}) from error
            for item in server.answers(*request):
                send("item", item)
            send("done", None)
        except WatchError as error:
            error.facts["mesa"] = getattr(sys.modules.get("mesa"), "__version__", None)
            send("error", error)


if __name__ == "__main__":
    main()
