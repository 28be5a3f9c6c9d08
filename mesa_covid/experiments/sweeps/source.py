"""The source text of a user's function, without comments or layout."""

import ast
import linecache
import warnings
from collections import defaultdict
from contextlib import suppress
from functools import lru_cache
from types import CodeType

from mesa_covid.core.plumbing.user_code import codes_in


@lru_cache(maxsize=4096)  # cached, so that later edits to the file do not change the answer
def source_of(code: CodeType) -> str | None:
    """A function's source, or `None` if it came from `exec` or a prompt, or its file was edited after import."""
    linecache.checkcache(code.co_filename)
    return _functions_in("".join(linecache.getlines(code.co_filename))).get(_without_lines(code))


@lru_cache(maxsize=16)
def _functions_in(text: str) -> dict[object, str]:
    """The source of each function in a file or notebook cell, keyed by its bytecode so that it matches what runs."""
    found: dict[object, str] = {}
    bodies = defaultdict(list)
    with suppress(SyntaxError, ValueError), warnings.catch_warnings(action="ignore"):
        tree = ast.parse(text)
        for node in ast.walk(tree):
            if isinstance(node, ast.Lambda):
                bodies["<lambda>", node.lineno].append(ast.unparse(node.body))
            elif isinstance(node, ast.FunctionDef):
                first = node.decorator_list[0] if node.decorator_list else node
                bodies[node.name, first.lineno].append("\n".join(map(ast.unparse, node.body)))
        # A notebook compiles each statement separately, which can give different bytecode from compiling the file.
        for part in (tree, *(ast.Module([statement], []) for statement in tree.body)):
            for code in codes_in(compile(part, "", "exec", dont_inherit=True)):
                if len(body := bodies[code.co_name, code.co_firstlineno]) == 1:  # two lambdas may share a line
                    arguments = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
                    found[_without_lines(code)] = f"{', '.join(arguments)}: {body[0]}"
    return found


def _without_lines(code: CodeType) -> tuple[object, ...]:
    """What identifies a code object, apart from its file name and line numbers."""
    constants = (
        _without_lines(value) if isinstance(value, CodeType) else (type(value), value) for value in code.co_consts
    )
    return code.co_name, code.co_code, code.co_names, code.co_varnames, code.co_freevars, *constants
