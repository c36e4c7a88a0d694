"""Kept files of format version 2 open whole and go on."""

import json
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from skstrat import ActiveEvaluator, ActiveLeaderboard
from skstrat._labelling.export import log_columns
from skstrat._labelling.saved import opened
from skstrat._labelling.status import status_of
from skstrat.cli import main

ARCHIVE = zipfile.ZipFile(Path(__file__).with_name("version_2.zip"))
FACTS = json.loads(ARCHIVE.read("facts.json"))
Y = np.array(FACTS["y"])


@pytest.mark.parametrize("name", FACTS["files"])
def test_it_opens_whole_and_goes_on(name, tmp_path):
    kind = ActiveLeaderboard if name == "leaderboard" else ActiveEvaluator
    evaluation, facts = kind.load(ARCHIVE.extract(name, tmp_path)), FACTS["files"][name]
    assert evaluation.answers_.to_csv() == facts["answers"]
    # A stratum rule plans nothing ahead.
    assert evaluation.query(5).tolist() == facts["next"] or name == "ucb"
    evaluation.extend(len(Y)).run(Y.__getitem__, batch_size=len(Y))
    assert evaluation.answers_.sort_values("position")["label"].tolist() == Y.tolist()


@pytest.fixture
def audit(tmp_path, monkeypatch):
    """From that release's commands: a batch that is back, one that is out, an item on the page."""
    monkeypatch.chdir(tmp_path)
    with zipfile.ZipFile(Path(__file__).with_name("version_2_commands.zip")) as archive:
        archive.extractall()
    return Path("audit")


def whole(path):
    with opened(path, to_change=False) as saved:
        return status_of(saved), log_columns(saved), saved.engine.seed


def test_its_ids_batches_and_answers_outlast_the_migration(audit):
    content, (status, log, seed) = audit.read_bytes(), whole(audit)
    assert audit.read_bytes() == content
    assert (status["n_on_page"], status["open_batches"][0]["file"], seed) == (1, "second.csv", 3)
    assert log["id"] == pd.read_csv("first.csv")["id"][[0, 1, 3, 2]].tolist()  # the skip came last
    assert (log["answer"], set(log["time"])) == (["cat", "dog", "emu", ""], {""})
    assert main(["update", "audit", "first.csv"]) == 0
    with closing(sqlite3.connect(audit)) as connection:
        assert connection.execute("PRAGMA user_version").fetchone() == (3,)
    assert whole(audit) == (status, log, seed)
    assert main(["query", "audit", "--pending", "-o", "second.csv"]) == 0  # known as untouched


@pytest.mark.parametrize("step", ["schema.write_arrays", "schema.write_progress"])
def test_a_migration_that_is_killed_loses_nothing(audit, step):
    before = whole(audit)
    dies_after_the_step = (
        "import os\n"
        "from skstrat import _storage\n"
        f"step = _storage.{step}\n"
        f"_storage.{step} = lambda *given: (step(*given), os._exit(9))\n"
        "with _storage.edit('audit') as (_, connection):\n"
        "    connection.execute('PRAGMA cache_size = 1')\n"
    )
    assert subprocess.run([sys.executable, "-c", dies_after_the_step]).returncode == 9
    assert Path("audit-journal").exists()
    assert whole(audit) == before
