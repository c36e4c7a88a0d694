import os
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from skstrat.cli import main

os.environ.setdefault("MPLBACKEND", "Agg")
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def import_example(monkeypatch):
    """Import a script from examples/, where it can find the modules beside it."""
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "examples")
    return import_module


@dataclass
class Result:
    code: int
    out: str
    err: str


@pytest.fixture
def skstrat(tmp_path, monkeypatch, capsys):
    """Runs a command line in an empty folder, and checks its exit code."""
    monkeypatch.chdir(tmp_path)

    def run(line, *more, code=0):
        capsys.readouterr()
        result = Result(main([*line.split(), *more]), *capsys.readouterr())
        assert result.code == code, result.err
        assert "unexpected" not in result.err
        return result

    return run


def _fail_a_skip(report):
    """Where every extra is installed, a skip means that a test silently did not run."""
    is_required = os.environ.get("SKSTRAT_REQUIRE_EXTRAS") == "1"
    if is_required and report.skipped and not hasattr(report, "wasxfail"):
        report.outcome, report.longrepr = "failed", f"Skipped: {report.longrepr}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _fail_a_skip((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _fail_a_skip((yield))
