"""How long a user waits for `--help`, the demo, each `compare` and a fit, beside the start of a bare Python."""

import subprocess
import sys
import tempfile
import time

from benchmarks.measure import report
from mesa_covid.scenarios.registry import builtin_scenarios

FREE = "transmission_rate,quarantine_rate,reporting_rate,quarantine_exposure,initial_exposed,initial_infectious"


def seconds(repeats: int, *arguments: str) -> float:
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
        times.append(time.perf_counter() - began)
    return min(times)


def main() -> bool:
    bare, mesa = seconds(5, "-c", "pass"), seconds(3, "-c", "import mesa")
    help_ = seconds(5, "-m", "mesa_covid", "--help")
    with tempfile.TemporaryDirectory() as folder:
        demo = seconds(1, "-m", "mesa_covid", "compare", "tracing", "--seed", "1", "--out", folder)
    print(f"\nbare Python {bare:.2f} s, import mesa {mesa:.2f} s; --help is {help_ / mesa:.2f} of the latter")
    taken = {}
    for name in (*builtin_scenarios(), "particles"):
        if name != "geneva":  # it is Lecco's work again
            taken[name] = seconds(1, "-m", "mesa_covid", "compare", name, "--seed", "1")
            print(f"compare {name:<14}{taken[name]:6.1f} s")
    lecco, slowest = taken.pop("lecco"), max(taken.values())
    fits = [
        seconds(1, "-m", "mesa_covid", "fit", scenario, "--data", data, "--to", until, "--free", FREE, "--seed", "1")
        for scenario, data, until in (("hubei", "hubei", "2020-03-23"), ("turkey-2020", "turkey", "2020-04-10"))
    ]
    print(f"fit of six parameters: Hubei {fits[0]:.1f} s, Turkey {fits[1]:.1f} s")
    return all(
        [
            report("seconds for --help, under 0.5", help_, help_ < 0.5),
            report("seconds for the demo, at most 30", demo, demo <= 30),
            report("seconds for the slower fit, under 30", max(fits), max(fits) < 30),
            report("seconds for compare lecco, at most 600", lecco, lecco <= 600),
            report("seconds for the slowest other compare, at most 120", slowest, slowest <= 120),
        ]
    )


if __name__ == "__main__":
    sys.exit(not main())
