"""A plugin, `pytest -p tests.resuming`, that lets a long run of tests go on from where it was stopped.

Each test that passes is noted at once, and is left out of the next run. The notes are dropped when a run ends with no
failure, or when the code has changed.
"""

import hashlib

import pytest


def pytest_configure(config):
    config.pluginmanager.register(Notes(config))


class Notes:
    def __init__(self, config):
        code = hashlib.sha256()
        for folder in config.getini("testpaths"):
            for path in sorted((config.rootpath / folder).rglob("*")):
                if path.is_file() and "__pycache__" not in path.parts:
                    code.update(path.read_bytes())
        self.file = config.cache.mkdir("passed") / code.hexdigest()[:16]
        self.passed = set(self.file.read_text("utf-8").splitlines()) if self.file.exists() else set()

    def pytest_report_header(self):
        return [f"{len(self.passed)} tests passed earlier. To repeat them, delete {self.file}"] if self.passed else []

    @pytest.hookimpl(trylast=True)
    def pytest_collection_modifyitems(self, config, items):
        config.hook.pytest_deselected(items=[item for item in items if item.nodeid in self.passed])
        items[:] = [item for item in items if item.nodeid not in self.passed]

    def pytest_runtest_logreport(self, report):
        if report.when == "call" and report.passed:
            with self.file.open("a", encoding="utf-8") as notes:
                print(report.nodeid, file=notes)

    def pytest_sessionfinish(self, session, exitstatus):
        if exitstatus == pytest.ExitCode.NO_TESTS_COLLECTED and self.passed:  # it was stopped after its last test
            session.exitstatus = pytest.ExitCode.OK
        if session.exitstatus == pytest.ExitCode.OK and not session.config.option.collectonly:
            self.file.unlink(missing_ok=True)
