"""Really building and installing packages, into a folder of their own."""

import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[2]


def build(project, target, folder):
    """A `wheel` or an `sdist`."""
    command = [sys.executable, "-m", "hatchling", "build", "--target", target, "--directory", folder]
    return Path(subprocess.check_output(command, cwd=project, text=True).strip())


def install(project, site):
    """For a wheel of pure Python, installing is unpacking."""
    with zipfile.ZipFile(build(project, "wheel", site.with_name("wheels"))) as wheel:
        wheel.extractall(site)
    return site


def install_example(site):
    return install(ROOT / "examples/vaccination", site)
