"""Records what a release offers, as a sample for the tests beside this file.

At each release, run `python tests/releases/snapshot.py tests/samples/release_VERSION`. It records the copy of
mesa-covid that Python imports. In that folder's `app`, add links to the app as `links.txt`, and some of its downloads.
"""

import ast
import importlib.util
import inspect
import re
import shutil
import sys
import warnings
from pathlib import Path

import mesa

import comparisons
import mesa_covid

PACKAGES = ("mesa_covid", "comparisons")
MODULES = ("app.components", "core.display", "core.schedules", "core.values")
"""Import paths that a manual has shown."""
ROOT = Path(mesa_covid.__file__).parents[1]


def is_ours(thing):
    return str(getattr(thing, "__module__", "")).startswith(PACKAGES)


def is_function(thing):
    return inspect.isfunction(thing) or inspect.ismethod(thing)


def exported(imported_too):
    for package in (mesa_covid, comparisons):
        yield from ((f"{package.__name__}.{name}", getattr(package, name)) for name in package.__all__)
    for path in MODULES:
        if importlib.util.find_spec(f"mesa_covid.{path}") is None:
            continue
        module = importlib.import_module(f"mesa_covid.{path}")
        for name, thing in vars(module).items():
            home = getattr(getattr(thing, "f", thing), "__module__", None)  # Solara keeps a component's function in f
            # A module that has moved leaves one of the same name behind, which imports all of it.
            if not name.startswith("_") and (imported_too or str(home).split(".")[-1] == path.split(".")[-1]):
                yield f"{module.__name__}.{name}", thing


def returned():
    """Objects that a program gets hold of. Some have no exported class, and some attributes are only on the object."""
    for name, size in (("BranchingModel", {}), ("ParticleModel", {}), ("SEI3Q3RDModel", {"scale_to": 100})):
        model = getattr(mesa_covid, name)(seed=1, **size).run(days=1)
        yield f"a {name}", model
        yield f"an agent of a {name}", next(iter(model.agents))
    yield "a Cohort", next(iter(mesa_covid.SIRModel(seed=1).agents))
    yield "the result of run", (result := mesa_covid.run("branching", days=2, seed=1))
    yield "an estimate", result.summary["infections"]
    yield "the result of sweep", mesa_covid.sweep("branching", {"precautions": [0, 1]}, days=2, runs=1, seed=1, jobs=1)
    yield "the result of read_cases", mesa_covid.read_cases("turkey")
    yield "the result of compare", (report := comparisons.compare("branching", days=8, runs=2, seed=1, jobs=1))
    yield "a rung of a report", report.rungs[0]
    yield "a metric of a report", report.metrics["growth_rate"]


def arguments(name, function):
    if is_ours(function) and (is_function(function) or inspect.isclass(function)):
        for each in inspect.signature(function.__init__ if inspect.isclass(function) else function).parameters.values():
            if each.name not in ("self", "cls") and each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
                yield f"{name}({each.name}=)"


def members(name, cls, used):
    """A method of a model or an agent "is called" if the package's source still mentions it.

    That notices a hook that was dropped. That an override really acts is tested with each hook.
    """
    for base in filter(is_ours, cls.__mro__):
        for member in (*vars(base), *inspect.get_annotations(base)):
            if not member.startswith("_"):
                yield f"{name}.{member}"
                yield from arguments(f"{name}.{member}", method := getattr(cls, member, None))
                if issubclass(cls, mesa.Model | mesa.Agent) and is_function(method) and member in used:
                    yield f"{name}.{member} is called"


def public_members(imported_too=False):
    """A line for each exported name, each of its public members, and each argument of those.

    What a module imports is no promise, but it can keep one. `imported_too` includes it.
    """
    trees = (ast.parse(path.read_text("utf-8")) for package in PACKAGES for path in (ROOT / package).rglob("*.py"))
    uses = (node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Attribute))
    used = {use.attr for use in uses if not (isinstance(use.value, ast.Call) and ast.unparse(use.value) == "super()")}
    lines = set()
    for name, thing in exported(imported_too):
        lines |= {name, *arguments(name, thing), *(members(name, thing, used) if inspect.isclass(thing) else ())}
    with warnings.catch_warnings(action="ignore"):
        for name, thing in returned():
            inherited = set(vars(mesa.Model())) if isinstance(thing, mesa.Model) else set()
            own = set(getattr(thing, "__dict__", ())) - inherited
            lines |= {*members(name, type(thing), used), *(f"{name}.{key}" for key in own if not key.startswith("_"))}
    return lines


def code_of_the_manual():
    for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))):
        if blocks := re.findall(r"```(?:python|py|pycon|console|toml)\n.*?```\n", page.read_text("utf-8"), re.DOTALL):
            yield f"# {page.stem}\n\n" + "\n".join(blocks)


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    shutil.copytree(ROOT / "examples", folder / "examples", ignore=shutil.ignore_patterns("__pycache__"))
    (folder / "manual.md").write_text("\n".join(code_of_the_manual()), "utf-8")
    (folder / "members.txt").write_text("".join(f"{line}\n" for line in sorted(public_members())), "utf-8")
