"""Files of format version 1, of every kind, open whole and go on."""

import json
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing
from operator import attrgetter
from pathlib import Path

import numpy as np
import pytest

from skstrat import ActiveComparator, ActiveEvaluator

ARCHIVE = zipfile.ZipFile(Path(__file__).with_name("version_1.zip"))
FACTS = json.loads(ARCHIVE.read("facts.json"))
Y, Y_PRED = np.array(FACTS["y"]), np.array(FACTS["y_pred"])


def load(path):
    kind = ActiveComparator if path.name == "comparison" else ActiveEvaluator
    metric = (lambda y, predicted: np.abs(y - predicted)) if path.name == "function" else None
    return kind.load(path, metric=metric)


def finish(evaluation, name):
    if name == "verdicts":
        return evaluation.run(lambda rows: (Y_PRED[:, 0] == Y)[rows], answers="correct")
    return evaluation.run(lambda rows: Y[rows % len(Y)])


def version(path):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute("PRAGMA user_version").fetchone()[0]


@pytest.mark.parametrize("name", FACTS["files"])
def test_it_opens_whole_and_goes_on(name, tmp_path):
    path, facts = Path(ARCHIVE.extract(name, tmp_path)), FACTS["files"][name]
    evaluation = load(path)
    assert evaluation.answers_.to_csv() == facts["answers"]
    assert evaluation.strata_["size"].tolist() == facts["sizes"]
    if then := facts["estimate"]:
        now = evaluation.estimate()
        # The papers' rules keep their estimator. The default's control variates are fitted anew.
        slack = 1e-12 if name in ("ucb", "uniform") else 0.6 * then["standard_error"]
        assert now.value == pytest.approx(then["value"], abs=slack)
        assert (now.n_labels, now.n_pending) == (then["n_labels"], then["n_pending"])
    assert path.read_bytes() == ARCHIVE.read(name)

    planned = evaluation.query(5).tolist()
    assert planned == facts["next"] or name in ("ucb", "uniform", "untouched")
    evaluation.save(path)
    assert version(path) == 3
    assert finish(load(path), name) == finish(evaluation, name)


@pytest.mark.parametrize("name", ["calibrated", "ucb", "uniform", "function", "side"])
def test_a_later_model_reuses_it(name, tmp_path):
    path = Path(ARCHIVE.extract(name, tmp_path))
    result = ActiveEvaluator().fit(None, y_pred=Y_PRED[:, 1], reuse=path).estimate()
    assert result.n_labels == FACTS["files"][name]["estimate"]["n_labels"]
    loaded = ActiveEvaluator().fit(None, y_pred=Y_PRED[:, 1], reuse=load(path))
    ends = attrgetter("value", "low", "high", "n_labels")
    assert ends(loaded.estimate()) == pytest.approx(ends(result), rel=1e-12)
    exact = loaded.run(lambda rows: Y[rows])
    labelled = loaded.answers_.query("status == 'labelled'")["position"]
    assert exact.low == exact.high == np.mean((Y_PRED[:, 1] == Y)[labelled])
    assert path.read_bytes() == ARCHIVE.read(name)


def test_a_migration_that_is_killed_loses_nothing(tmp_path):
    path = Path(ARCHIVE.extract("calibrated", tmp_path))
    dies_half_way = (
        "import os, sys\n"
        "from skstrat import _storage\n"
        "_storage.schema.write_progress = lambda *_: os._exit(9)\n"
        "with _storage.edit(sys.argv[1]) as (_, connection):\n"
        "    connection.execute('PRAGMA cache_size = 1')\n"
    )
    assert subprocess.run([sys.executable, "-c", dies_half_way, path]).returncode == 9
    assert load(path).answers_.to_csv() == FACTS["files"]["calibrated"]["answers"]
    assert version(path) == 1
