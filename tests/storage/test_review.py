"""A review is saved with its evaluation, and no save loses one of its answers."""

import sqlite3
import subprocess
import sys
from contextlib import closing

import numpy as np
import pytest
from made_pools import rival_models

from skstrat import ActiveEvaluator, _storage
from skstrat.exceptions import StorageError

CONFIDENCE, PREDICTED, Y = rival_models(400, 2)
FIRST = np.where(np.arange(400) % 6, Y, (Y + 1) % 5)


def fitted(model=0, **keywords):
    evaluator = ActiveEvaluator(budget=150, random_state=0)
    return evaluator.fit(CONFIDENCE[:, model], y_pred=PREDICTED[:, model], **keywords)


def answer(verbs, n, labels=Y, **signature):
    rows = verbs.query(n)
    verbs.update(rows, labels[rows], **signature)
    return rows


def whole(evaluator):
    review = evaluator.review()
    return evaluator.estimate(), review.answers_.to_csv(), review.log_.to_csv(), review.budget_


@pytest.fixture
def path(tmp_path):
    return tmp_path / "audit"


@pytest.fixture
def evaluator(path):
    """Saved with 100 first labels, 30 reviews, and 5 more that are pending."""
    answer(evaluator := fitted(), 100, FIRST)
    answer(review := evaluator.review(70), 30, labeller="lead")
    review.query(5)
    review.save(path)
    return evaluator


def test_it_goes_on_as_without_the_break(evaluator, path):
    loaded = ActiveEvaluator.load(path)
    assert whole(loaded) == whole(evaluator)
    for each in (evaluator, loaded):
        row = each.review().answers_["position"][0]
        each.update([row], [(FIRST[row] + 1) % 5], overwrite=True)
        answer(each, 50, FIRST)
    loaded.save(path)
    loaded = ActiveEvaluator.load(path)
    assert loaded.review().run(Y.__getitem__) == evaluator.review().run(Y.__getitem__)
    assert loaded.review().answers_.equals(evaluator.review().answers_)
    assert loaded.estimate_by_labeller().equals(evaluator.estimate_by_labeller())


@pytest.mark.parametrize("step", ["answer", "query", "withdraw"])
def test_a_stale_copy_cannot_undo_a_step_of_the_review(evaluator, path, step):
    with _storage.edit(path) as (engine, _):
        review = engine.review
        if step == "answer":
            review.update(review.pending, Y[review.pending])
        elif step == "query":
            review.query(1)
        else:
            review.withdraw(review.sample.answers()[0][:1])
    content = path.read_bytes()
    answer(evaluator, 10, FIRST)
    with pytest.raises(StorageError, match="would lose"):
        evaluator.save(path)
    assert path.read_bytes() == content


def test_a_copy_without_the_review_must_overwrite(evaluator, path):
    evaluator.review().write_batch(path.with_suffix(".csv"), 3)
    evaluator.save(path)
    answer(plain := fitted(), 100, FIRST)
    with pytest.raises(StorageError, match="would lose"):
        plain.save(path)
    plain.save(path, overwrite=True)
    review = ActiveEvaluator.load(path).review()
    assert review.log_.empty and not review._engine.handouts.files


def test_what_another_copy_logged_stays(evaluator, path):
    other = ActiveEvaluator.load(path)
    rows = other.review().pending_
    other.review().update(rows, Y[rows], labeller="one").save(path)
    evaluator.review().update(rows, Y[rows], labeller="two")
    answer(evaluator, 10, FIRST)
    evaluator.save(path)
    evaluator.save(path)
    loaded = ActiveEvaluator.load(path)
    assert loaded.review().log_["labeller"].tolist() == ["lead"] * 30 + ["one"] * 5 + ["two"] * 5
    assert loaded.n_labels_ == 110


def test_a_review_that_has_only_a_budget_stays_too(path):
    answer(evaluator := fitted(), 40, FIRST)
    evaluator.save(path)
    ActiveEvaluator.load(path).review(10).extend(5).save(path)
    answer(evaluator, 10, FIRST)
    evaluator.save(path)
    review = ActiveEvaluator.load(path).review()
    assert (review.budget_, review.log_["action"].tolist()) == (15, ["budget"])


def test_an_open_engine_sees_later_reviews(evaluator, path):
    with _storage.read(path) as (known, _):
        pass
    evaluator.review().run(Y.__getitem__)
    evaluator.save(path)
    with _storage.edit(path, reuse=known) as (engine, _):
        assert engine.review.evaluation is engine and engine.review.n_labels == 70
    assert whole(ActiveEvaluator.load(path)) == whole(evaluator)


def test_reuse_of_the_file_carries_it_over(evaluator, path):
    later, direct = fitted(1, reuse=path), fitted(1, reuse=evaluator)
    assert whole(later) == whole(direct) and later.estimate().n_reviews == 30
    later.save(path.with_name("later"))
    loaded = ActiveEvaluator.load(path.with_name("later"))
    assert loaded.review(20).run(Y.__getitem__) == direct.review(20).run(Y.__getitem__)


def test_a_changed_reach_is_damage(evaluator, path):
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute("UPDATE reach SET truth = truth + 1 WHERE rowid = 1")
    with pytest.raises(StorageError, match="damaged"):
        ActiveEvaluator.load(path)


def test_a_killed_writer_loses_nothing(evaluator, path):
    dies_before_the_commit = (
        "import os, sys\n"
        "from skstrat import _storage\n"
        "step = _storage.schema.write_progress\n"
        "_storage.schema.write_progress = lambda *given: (step(*given), os._exit(9))\n"
        "with _storage.edit(sys.argv[1]) as (engine, connection):\n"
        "    connection.execute('PRAGMA cache_size = 1')\n"
        "    engine.review.skip(engine.review.pending)\n"
    )
    assert subprocess.run([sys.executable, "-c", dies_before_the_commit, path]).returncode == 9
    assert whole(ActiveEvaluator.load(path)) == whole(evaluator)
