"""Turning a check into a printed verdict, so that a wrong answer never stops the notebook."""

import math
import warnings
from collections.abc import Callable
from functools import wraps
from typing import Any

RIGHT, NOT_YET = "✓ Right.", "✗ Not yet."


class WrongError(Exception):
    """Its message is a hint for the student."""


def check(function: Callable[..., None]) -> Callable[..., None]:
    @wraps(function)
    def judged(*answers: Any) -> None:
        try:
            with warnings.catch_warnings(action="ignore"):
                function(*answers)
        except WrongError as hint:
            print(NOT_YET, hint)
        except Exception as error:
            print(NOT_YET, f"Your code raised {type(error).__name__}: {error}")
        else:
            print(RIGHT)

    return judged


def expect(holds: Any, hint: str) -> None:
    if not holds:
        raise WrongError(hint)


def expect_near(value: Any, right: float, what: str, hint: str, within: float = 1e-3) -> None:
    """`within` is a share of the right value."""
    expect(value is not None, f"{what} is missing. {hint}")
    expect(math.isclose(value, right, rel_tol=within, abs_tol=1e-9), f"{what} is {value:.4g}. {hint}")
