"""Batches go out and come back through `_labelling` alone, for each kind of label."""

import numpy as np
import pandas as pd
import pytest

from skstrat import ActiveEvaluator
from skstrat._labelling.export import as_batch, labelled_rows
from skstrat._labelling.handing_out import Outbox, batch_to_label, new_parts
from skstrat._labelling.receiving import Inbox
from skstrat._labelling.saved import opened


@pytest.mark.parametrize(
    ("metric", "labels"),
    [("accuracy", ["cat", "dog", "fox"]), ("mean_absolute_error", [0.5, 2.0, 1250.25])],
)
def test_labels_come_back_as_they_were_written(tmp_path, metric, labels):
    path, batch = tmp_path / "audit.skstrat", tmp_path / "batch.csv"
    truth = np.array(labels * 20)
    ActiveEvaluator(metric=metric, random_state=0).fit(None, y_pred=truth).save(path)
    with Outbox() as outbox, opened(path, to_change=True) as saved:
        [positions] = new_parts(saved.engine, 10, 1)
        outbox.add(saved, batch, batch_to_label(saved, positions, asks_verdicts=False))
    pd.read_csv(batch).assign(label=truth[positions]).to_csv(batch, index=False)
    with opened(path, to_change=True) as saved:
        [tally] = Inbox(saved).store([batch], overwrite=False, trust_ids=False)
        assert tally.n_changed == 10
        assert as_batch(saved, labelled_rows(saved)).shown["label"] == truth[positions].tolist()
    with opened(path, to_change=True) as saved:
        [tally] = Inbox(saved).withdraw([batch])
        assert tally.n_changed == 10
    assert ActiveEvaluator.load(path).pending_.tolist() == positions
