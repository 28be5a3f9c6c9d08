"""The errors a user can cause, and the pieces that their messages share."""

import difflib
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Bad input, with a message that names the cause. The command line prints it and exits with status 2.

    Examples
    --------
    >>> from mesa_covid import InputError, SIRModel
    >>> try:
    ...     SIRModel(precautions=2)
    ... except InputError as error:
    ...     print(str(error)[:16])
    precautions is 2
    """


class AgentError(InputError):
    """A mistake in a user's agent class. The message names the class and the line.

    Examples
    --------
    >>> from mesa_covid import AgentError, BranchingModel, Case
    >>> class Timeless(Case):
    ...     def duration(self, state):
    ...         return -1
    >>> try:
    ...     BranchingModel(agent_class=Timeless).run(days=1)
    ... except AgentError as error:
    ...     print("Timeless" in str(error))
    True
    """


class RuleError(InputError):
    """A mistake in the methods of a user's model class. The message names the method, the line and the day."""


class TreeNotRecordedError(InputError, AttributeError):
    """Raised on asking who infected whom in a run that did not record it.

    It is an `AttributeError` too, so that `hasattr` and `getattr` with a default work.
    """

    def __init__(self, *args: object) -> None:
        super().__init__(
            *args or ["This run does not record who infected whom. Create the model with record_tree=True."]
        )


class RunError(RuntimeError):
    """The work failed although the input was valid. The command line exits with status 1."""


class RunWarning(UserWarning):
    """A run did not go as asked, for instance because it stopped at `max_cases`."""


def shown(value: object) -> str:
    """A user's value, short enough and safe enough to quote in a message."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int) and value.bit_length() > 200:
        return "a number of over 60 digits"
    text = repr(str(value)) if isinstance(value, str) else str(value)
    return text if len(text) <= 80 else text[:77] + "..."


def described(error: BaseException) -> str:
    """An error as one phrase, such as "KeyError: 'x'". An `InputError` is given without its type's name."""
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}".removesuffix(": ")


def strip_controls(text: str) -> str:
    """Replace control characters with "?", so that text from a file cannot send commands to the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


def listed(names: Iterable[str], last: str = "and") -> str:
    """Names as prose: "a, b and c"."""
    *others, final = list(names) or ["none"]
    return f"{', '.join(others)} {last} {final}" if others else final


def nearest(name: object, valid: Iterable[str]) -> str | None:
    """The valid name that `name` most resembles, if any does."""
    valid = list(valid)
    typed = str(name)[:80].strip().lower().replace(" ", "_")
    close = difflib.get_close_matches(typed, valid, n=1)
    containing = [option for option in valid if len(typed) > 2 and typed in option]
    return next(iter(close + containing), None)


def unknown_name(kind: str, name: object, valid: Iterable[str], guess: str | None = None) -> InputError:
    """The error for a name that is not among `valid`, with the nearest that is."""
    valid = list(valid)
    guess = guess or nearest(name, valid)
    hint = f" Did you mean '{guess}'?" if guess else ""
    return InputError(f"Unknown {kind} {shown(name)}.{hint} Choose from {listed(valid, 'or')}.")


@contextmanager
def located(place: str) -> Iterator[None]:
    """Start the message of any `InputError` with the file or option that it came from."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}: {error}") from None
