"""Help, usage and errors."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import skstrat as package
from skstrat.cli import main


@pytest.mark.parametrize("flags", ["--version", "--help", "fit --help"])
def test_help_loads_nothing_heavy(flags):
    command = [sys.executable, "-X", "importtime", "-m", "skstrat", *flags.split()]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert (package.__version__ if flags == "--version" else "usage: skstrat") in done.stdout
    assert "numpy" not in done.stderr


@pytest.mark.parametrize("command", ["query", "update", "score", "simulate", "demo"])
def test_each_command_has_help(skstrat, command):
    assert f"usage: skstrat {command}" in skstrat(f"{command} --help").out


@pytest.mark.parametrize(
    ("line", "code", "message"),
    [
        ("", 2, "required"),
        ("query audit -n 0", 2, "not a whole number from 1 up"),
        ("fit audit pool.csv --confidence-level 95", 2, "not between 0 and 1"),
        ("score audit", 1, "no saved evaluation"),
        ("score pool.csv", 1, "not a saved skstrat evaluation"),
        ("fit audit missing.csv", 1, "missing.csv does not exist"),
        ("fit audit .", 1, "is a folder"),
        ("fit nowhere/audit pool.csv", 1, "folder exists"),
        ("fit audit pool.csv --metric acuracy", 1, "Did you mean 'accuracy'"),
        ("fit audit pool.csv --allocation best", 1, "'calibrated'"),
        ("fit audit pool.csv --metric f1 --pos-label dgo", 1, "did you mean 'dog'"),
        ("fit audit pool.csv --encoding klingon", 1, "no known encoding"),
    ],
)
def test_errors_are_sentences(skstrat, pool, line, code, message):
    result = skstrat(line, code=code)
    assert message in result.err
    assert result.out == ""
    assert list(Path().iterdir()) == [Path("pool.csv")]


def test_a_console_that_cannot_show_a_class(skstrat, monkeypatch):
    Path("pool.csv").write_text("prediction\n猫\n", encoding="utf-8")
    with Path("console").open("w", encoding="ascii") as console, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", console)
        assert main(["fit", "audit", "pool.csv"]) == 0
    assert "\\u732b" in Path("console").read_text()


def test_a_batch_that_nobody_reads_stays_pending(skstrat, pool, monkeypatch):
    skstrat("fit audit pool.csv")
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "w") as pipe, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", pipe)
        assert main(["query", "audit", "-n", "3"]) == 1
    assert len(skstrat("query audit --pending").out.splitlines()) == 4
