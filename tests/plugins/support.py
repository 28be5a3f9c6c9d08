"""Really building and installing packages, into a folder of their own."""

import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[2]


def build(project, target, folder):
    """A `wheel` or an `sdist`."""
    command = [sys.executable, "-m", "hatchling", "build", "--target", target, "--directory", folder]
    subprocess.run(command, cwd=project, check=True)
    (built,) = Path(folder).glob("*.whl" if target == "wheel" else "*.tar.gz")
    return built


def install(project, site):
    """For a wheel of pure Python, installing is unpacking."""
    with zipfile.ZipFile(build(project, "wheel", site.with_name("wheels"))) as wheel:
        wheel.extractall(site)
    return site


def install_example(site):
    return install(ROOT / "examples/vaccination", site)
