"""Turning an error in a user's model, state function or rate into a message with their own line."""

import sys
import sysconfig
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from mesa_covid.core.errors import InputError
from mesa_covid.core.plumbing.user_code import place_of_line

_LIBRARIES = tuple({sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")} | {"<frozen"})
_OURS = ("comparisons", "mesa_covid")


@contextmanager
def blaming(what: str, model_class: type | None = None) -> Iterator[None]:
    """Turn any error in the `with` block into an `InputError` that points to the user's line.

    `what` starts the message, as in "Building Village fails".
    """
    try:
        yield
    except (InputError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        raise blamed(what, error, model_class) from error


def blamed(what: str, error: BaseException, model_class: type | None = None) -> InputError:
    """An `InputError` that gives `what`, the last line of the user's code in the traceback, and the error's text."""
    frames = [(frame, line) for frame, line in traceback.walk_tb(error.__traceback__) if _is_users(frame, model_class)]
    place = ""
    if frames:
        frame, line = frames[-1]
        name = frame.f_code.co_qualname.rpartition("<locals>.")[2]
        place = f" in {name} {place_of_line(_file_of(frame), line)}"
    cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    return InputError(f"{what}{place}: {cause}")


def _is_users(frame: FrameType, model_class: type | None) -> bool:
    """Whether a frame is the user's code, not ours or a library's. An installed model's package counts as theirs."""
    module = str(frame.f_globals.get("__name__"))
    package = getattr(sys.modules.get(model_class.__module__), "__package__", None) if model_class else None
    if package and package != "mesa" and f"{module}.".startswith(f"{package}."):
        return True
    return module.partition(".")[0] not in _OURS and not _file_of(frame).startswith(_LIBRARIES)


def _file_of(frame: FrameType) -> str:
    # Code that was sent to a worker process keeps its file's name only in its globals.
    return str(frame.f_globals.get("__file__") or frame.f_code.co_filename)
