"""Writing a command so that it can be pasted into a shell."""

import re
import shlex
import sys
from collections.abc import Iterable


def shell_command(words: Iterable[str]) -> str:
    """Join words into a command, with quotes where they are needed.

    It uses double quotes, which work in both sh and Windows' cmd.exe, unless sh would expand something inside them.

    >>> print(shell_command(["mesa-covid", "run", "my town.toml", "--set", "precautions={40 = 0.7}"]))
    mesa-covid run "my town.toml" --set "precautions={40 = 0.7}"
    """
    return " ".join(map(_quoted, words))


def _quoted(word: str) -> str:
    if shlex.quote(word) == word:
        return word
    if sys.platform != "win32" and re.search(r'[$`!]|\\(\\|"|\n|$)', word):
        return shlex.quote(word)
    # Backslashes count double before a quote, the closing one too.
    escaped = re.sub(r'(\\*)"', r'\1\1\\"', word)
    return '"' + re.sub(r"(\\+)\Z", r"\1\1", escaped) + '"'
