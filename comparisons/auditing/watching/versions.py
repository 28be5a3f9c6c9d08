"""Recognising the errors of a model that was written for another Mesa, Python or NumPy, and saying what to do."""

import re

from comparisons.auditing.watcher.failures import Fault
from comparisons.auditing.watching.environments import install_command
from mesa_covid.core.plumbing.shell import shell_command

_NEEDS_MESA = [
    # The signs, the major versions on which they mean this, what the model was written for, and a version that runs it.
    (
        r"'_remove_agent'|'_place_agent'|UserSettableParameter|BatchRunner|'Grid' from 'mesa",
        "123",
        "Mesa 0.9 or earlier",
        "0.8.9",
    ),
    (r"not enough values to unpack \(expected 3, got 2\)", "2", "Mesa 1 or earlier", "0.8.9"),
    (
        r"mesa\.time|mesa\.visualization\.|mesa\.flat|'mesa(\.visualization)?' has no attribute|from 'mesa|'next_id'"
        r"|object\.__init__\(\) takes exactly one|Agent\.__init__\(\) takes|'register_agent'|set model\.agents",
        "3",
        "Mesa 2 or earlier",
        "2.1.5",
    ),
    (
        r"module 'mesa(\.visualization)?' has no attribute|too many values to unpack \(expected 2",
        "01",
        "Mesa 1 or 2",
        "2.1.5",
    ),
    (r"has no attribute 'agents'", "012", "Mesa 2.2 or later", "2.4.0"),
]
_NEEDS_PYTHON = {
    r"Population must be a sequence": "3.10",
    r"from 'collections'|module 'collections' has no attribute": "3.9",
    r"No module named '(imp|distutils)'": "3.11",
}
_NEEDS_PACKAGE = {
    r"module 'numpy' has no attribute '(int|float|bool|object|str)'": ("NumPy", "numpy<1.24"),
    r"was removed in the NumPy 2|module 'numpy' has no attribute": ("NumPy", "numpy<2"),
    r"'(DataFrame|Series)' object has no attribute '(append|iteritems)'": ("pandas", "pandas<2"),
    r"module 'networkx' has no attribute": ("NetworkX", "networkx<3"),
}
_PACKAGE_OF = {
    "sklearn": "scikit-learn",
    "yaml": "pyyaml",
    "PIL": "pillow",
    "cv2": "opencv-python",
    "pylab": "matplotlib",
}


def advice_on(fault: Fault, reference: str | None, python: str, mesa: str | None) -> str:
    """The next step, if the fault shows that the model needs something else than the interpreter `python` has."""
    for signs, majors, written_for, version in _NEEDS_MESA:
        if mesa and mesa[0] in majors and re.search(signs, fault.text):
            command = shell_command(["mesa-covid", "audit", reference or "FILE.py", "--mesa", version])
            return f"It seems to be written for {written_for}, and this is Mesa {mesa}. Run it on that Mesa: {command}"
    for signs, version in _NEEDS_PYTHON.items():
        if re.search(signs, fault.text):
            return f"It needs Python {version} or earlier. Name one beside --mesa, as in --python python{version}."
    for signs, (name, requirement) in _NEEDS_PACKAGE.items():
        if re.search(signs, fault.text):
            older = " That needs Python 3.11 or earlier." * (requirement == "numpy<1.24")
            return f"It needs an older {name}.{older} Give it --mesa or --python, and run: " + install_command(
                python, requirement
            )
    if missing := re.match(r"No module named '(\w+)'", fault.text):
        package = _PACKAGE_OF.get(missing[1], missing[1])
        return (
            f"If {package} is a package, and not a file of the model's, add it with: {install_command(python, package)}"
        )
    if fault.kind == "FileNotFoundError":
        return "If the model reads files that lie beside it, run the audit from its folder."
    if mesa and fault.is_in_mesa and fault.kind in ("TypeError", "AttributeError"):
        return f"That is inside Mesa {mesa}. If the model was written for another version, name it with --mesa."
    return ""
