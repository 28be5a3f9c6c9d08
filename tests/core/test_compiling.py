"""A run does not depend on Numba's cache, or on Numba."""

import errno
import importlib
import json
import os
import subprocess
import sys

import numba
import pytest
from numba.core.caching import IndexDataCacheFile

import mesa_covid


@pytest.fixture
def compile_afresh(tmp_path, monkeypatch):
    """Gives a function as a new process would find it: not compiled yet, with its cache in `tmp_path`."""

    def load():
        sys.modules.pop("doubling", None)
        return importlib.import_module("doubling").double

    source = "from mesa_covid.core.plumbing.compiling import compiled\n@compiled\ndef double(x):\n    return 2 * x\n"
    (tmp_path / "doubling.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    yield load
    sys.modules.pop("doubling", None)


def test_the_cache_is_used_and_a_damaged_one_is_made_again(compile_afresh, tmp_path):
    def hits():
        double = compile_afresh()
        assert double(2) == 4
        return sum(double.stats.cache_hits.values())

    assert [hits(), hits()] == [0, 1]
    for suffix in ("nbi", "nbc"):
        next(tmp_path.rglob(f"*.{suffix}")).write_bytes(b"cut short")
        assert [hits(), hits()] == [0, 1]


def test_a_cache_that_cannot_be_written_stops_nothing(compile_afresh, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(IndexDataCacheFile, "_save_data", full)
    assert compile_afresh()(2) == 4
    assert not list(tmp_path.rglob("*.nb?"))


CALLER = """
import rule_b
from mesa_covid.core.plumbing.compiling import compiled
from rule_b import OFFSET, TABLE, scaled

@compiled
def total(x):
    return scaled(x) + OFFSET + TABLE[1500] + rule_b.BY_ITS_MODULE
"""
RULES = {
    "rule_a": "from mesa_covid.core.plumbing.compiling import compiled\nPOWER = 1\n"
    "@compiled\ndef base(x, more=0):\n    return 2 * x**POWER + more\n",
    "rule_b": "import numpy as np\nfrom mesa_covid.core.plumbing.compiling import compiled\nfrom rule_a import base\n"
    "OFFSET = 10\nBY_ITS_MODULE = 100\nTABLE = np.zeros(3000)\nTABLE[1500] = 1000\n"
    "@compiled\ndef scaled(x):\n    return 3 * base(x)\n",
    "caller": CALLER,
}


@pytest.mark.integration
def test_an_edit_to_anything_that_a_kernel_uses_is_compiled(tmp_path, monkeypatch):
    def imported():
        for name in RULES:
            sys.modules.pop(name, None)
        return importlib.import_module("caller").total

    def edit(name, old, new):
        (tmp_path / f"{name}.py").write_text((tmp_path / f"{name}.py").read_text().replace(old, new))

    for name, source in RULES.items():
        (tmp_path / f"{name}.py").write_text(source)
        monkeypatch.setitem(sys.modules, name, None)  # so that the module is forgotten afterwards
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)  # Python's own cache misses an edit within a second
    assert imported()(2) == 1122
    assert (total := imported())(2) == 1122
    assert total.stats.cache_hits
    for name, old, new, expected in [
        ("rule_b", "3 * base", "4 * base", 1126),
        ("rule_a", "2 * x", "5 * x", 1150),
        ("rule_a", "POWER = 1", "POWER = 2", 1190),
        ("rule_a", "more=0", "more=1", 1194),
        ("rule_b", "OFFSET = 10", "OFFSET = 20", 1204),
        ("rule_b", "MODULE = 100", "MODULE = 200", 1304),
        ("rule_b", "] = 1000", "] = 2000", 2304),
    ]:
        edit(name, old, new)
        assert imported()(2) == expected, new


SMALL_RUNS = [
    ("particles", {"population": 60, "contact_radius": 0.2, "max_speed": 0.5, "initial_exposed": 10, "days": 3}),
    ("seir", {"scale_to": 200, "days": 5}),
    ("sir", {"days": 5}),
]


@pytest.mark.integration
def test_runs_are_the_same_with_numba_switched_off():
    script = (
        "import json, sys, mesa_covid\n"
        "runs = [mesa_covid.run(name, seed=1, **settings) for name, settings in json.loads(sys.argv[1])]\n"
        "print(json.dumps([run.daily.to_dict('list') for run in runs]))"
    )
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", script, json.dumps(SMALL_RUNS)]
    plain = json.loads(subprocess.check_output(command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}))
    assert plain == [mesa_covid.run(name, seed=1, **settings).daily.to_dict("list") for name, settings in SMALL_RUNS]
    assert plain[0]["infections"][-1] > 10
