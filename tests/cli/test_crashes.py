"""Real processes that are killed, run out of disk or run at once lose no label."""

import itertools
import multiprocessing
import os
import runpy
import signal
import sys
from pathlib import Path

import pandas as pd
import pytest

from skstrat import ActiveEvaluator

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")

COMMANDS = {
    "fit": "fit new pool.csv --seed 1",
    "query": "query audit -n 150 -o second.csv",
    "update": "update audit first.csv",
}


class Command:
    """Forked from a server that has done the imports, which would take a second each time."""

    context = multiprocessing.get_context("spawn" if sys.platform == "win32" else "forkserver")

    def __init__(self, line, **options):
        # Each child imports the main module again, which is pytest's.
        modules = ["pytest", *(f"skstrat.cli.commands.{name}" for name in COMMANDS)]
        self.context.set_forkserver_preload(modules)
        self._messages, stderr = self.context.Pipe(duplex=False)
        options = {"options": {"line": line, "stderr": stderr, **options}}
        script = str(Path(__file__).with_name("child.py"))
        self._process = self.context.Process(target=runpy.run_path, args=(script, options, "child"))
        self._process.start()
        stderr.close()

    def wait(self):
        self._process.join()
        with self._messages:
            self.stderr = os.read(self._messages.fileno(), 10_000).decode()
        return self._process.exitcode


def state():
    """What each evaluation holds and would hand out next, and the batch if there is one."""
    found = {}
    for name in ("audit", "new"):
        if Path(name).exists():
            evaluator = ActiveEvaluator.load(name)
            found[name] = evaluator.answers_.to_csv(), evaluator.query(5).tolist()
    if Path("second.csv").exists():
        found["batch"] = Path("second.csv").read_text()
    return found


@pytest.fixture
def reset(skstrat, pool, fill):
    """Puts back an evaluation that has 150 items out, whose labels wait in first.csv."""
    skstrat("fit audit pool.csv --seed 0")
    skstrat("query audit -n 150 -o first.csv")
    fill("first.csv")
    files = {path: path.read_bytes() for path in Path().iterdir()}

    def reset():
        for path in Path().iterdir():
            path.unlink()
        for path, content in files.items():
            path.write_bytes(content)

    return reset


@pytest.fixture(params=COMMANDS)
def change(request, skstrat, reset):
    """A command line, with the states before and after it."""
    line, old = COMMANDS[request.param], state()
    skstrat(line)
    return line, old, state()


def recover(skstrat, line, old, new):
    """Check that the state is the old or the new, and that the work can be finished from it."""
    found = state()
    if found == old:
        skstrat(line)
        assert state() == new
    elif found != new:
        # Killed between storing the items and naming their file.
        assert found == {"audit": new["audit"]}
        rows = new["batch"].splitlines()[1:]
        assert skstrat("query audit --pending").out.splitlines()[-150:] == rows
    return found == old


@pytest.mark.slow
def test_killed_at_any_step(skstrat, reset, change):
    line, old, new = change
    was_old = []
    for step in itertools.count():
        reset()
        code = Command(line, step=step).wait()
        if code == 0:
            break
        assert code == -signal.SIGKILL
        was_old.append(recover(skstrat, line, old, new))
    assert state() == new
    assert was_old[0]
    assert not was_old[-1]


@pytest.mark.parametrize("dies", [False, True], ids=["reported", "killed while writing"])
@pytest.mark.slow
def test_full_disk(skstrat, reset, change, dies):
    line, old, new = change
    for max_bytes in itertools.count(1000, 20_000):
        reset()
        names = set(Path().iterdir())
        command = Command(line, max_bytes=max_bytes, dies_when_full=dies)
        if (code := command.wait()) == 0:
            break
        assert code == (-signal.SIGXFSZ if dies else 1)
        assert dies or "cannot be written" in command.stderr
        assert state() == old
        assert dies or set(Path().iterdir()) - {Path("audit-journal")} == names
        assert recover(skstrat, line, old, new)
    assert max_bytes > 20_000
    assert state() == new


def at_once(lines):
    barrier = Command.context.Barrier(len(lines))
    return [command.wait() for command in [Command(line, barrier=barrier) for line in lines]]


def test_commands_at_once(reset):
    first = pd.read_csv("first.csv", dtype=str, keep_default_na=False)
    lines = []
    for part in range(4):
        first[part::4].to_csv(f"part{part}.csv", index=False)
        lines += [f"update audit part{part}.csv", f"query audit -n 20 -o out{part}.csv"]
    assert at_once([*lines, "query audit --pending"]) == [0] * 9
    evaluator = ActiveEvaluator.load("audit")
    assert evaluator.answers_["label"][:150].tolist() == first["label"].tolist()
    handed_out = pd.concat(pd.read_csv(f"out{part}.csv") for part in range(4))["id"]
    assert len({*handed_out, *first["id"].astype(int)}) == 230
    assert sorted(handed_out) == sorted(evaluator.pending_)


def test_of_two_fits_at_once_one_wins(pool):
    codes = at_once([f"fit audit pool.csv --budget {budget}" for budget in (10, 11)])
    assert sorted(codes) == [0, 1]
    assert ActiveEvaluator.load("audit").budget_ == 10 + codes.index(0)
