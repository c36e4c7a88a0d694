"""The evaluations in ``version_3.zip``, which the first release of that format wrote.

Never make it again: it stands for files that users hold.
"""

import json
import tempfile
import zipfile
from contextlib import chdir
from pathlib import Path

import numpy as np
import pandas as pd
from made_pools import rival_models

from skstrat import ActiveEvaluator, ActiveLeaderboard


def facts_of(evaluation):
    """The next draws were planned before the file was saved."""
    stages = evaluation, evaluation.review()
    return {
        "answers": [stage.answers_.to_csv() for stage in stages],
        "budgets": [stage.budget_ for stage in stages],
        "log": evaluation.log_.to_csv(),
        "next": evaluation.review().query(3).tolist(),
    }


def evaluations(confidence, y_pred, y):
    first = np.where(np.arange(200) % 6, y, (y + 1) % 5)
    items = pd.DataFrame({"text": [f"text {n}" for n in range(200)]}).rename(index="n{}".format)
    one = {"X": confidence[:, 0], "y_pred": y_pred[:, 0], "items": items}
    audit = ActiveEvaluator(budget=100, random_state=0).fit(**one)
    board = ActiveLeaderboard(budget=100, random_state=0).fit(confidence, y_pred=y_pred)
    for evaluation in (audit, board):
        evaluation.update(rows := evaluation.query(60), first[rows], labeller="crowd")
        evaluation.review(60).update(rows := evaluation.review().query(20), y[rows], note="sure")
        evaluation.update(rows[:1], (first[rows[:1]] + 1) % 5, overwrite=True)
        evaluation.update(rows := evaluation.query(20), first[rows]).extend(10)
    later = ActiveEvaluator(random_state=0).fit(confidence[:, 1], y_pred=y_pred[:, 1], reuse=audit)
    given = ActiveEvaluator(random_state=0).fit(**one, y=first)
    return {"audit": audit, "leaderboard": board, "reuse": later, "given": given}


def write(archive):
    confidence, y_pred, y = rival_models(200, 3)
    facts = {"y": y.tolist(), "files": {}}
    with (
        zipfile.ZipFile(archive, "w", zipfile.ZIP_LZMA) as out,
        tempfile.TemporaryDirectory() as tmp,
        chdir(tmp),
    ):
        for name, evaluation in evaluations(confidence, y_pred, y).items():
            rows = (review := evaluation.review()).write_batch(f"{name}.csv", 7)
            review.update(rows[:3], y[rows[:3]], labeller="lead").skip(rows[3:4]).save(name)
            assert review._engine.sample.n_planned >= 3
            out.write(name)
            out.write(f"{name}.csv")
            facts["files"][name] = facts_of(evaluation)
        out.writestr("facts.json", json.dumps(facts))


if __name__ == "__main__":
    write(Path(__file__).resolve().with_name("version_3.zip"))
