"""The `mesa-covid` command. Commands import what they need when they run, so that `--help` is quick."""

from mesa_covid.cli.entry import main

__all__ = ["main"]
