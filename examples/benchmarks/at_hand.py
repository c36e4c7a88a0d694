"""Coverage from stratified samples that came with the data, for docs/samples-at-hand.md."""

import warnings
from functools import partial

import numpy as np
from decisions import scores
from measure import Settings, ends
from sklearn.metrics import recall_score

from skstrat import ActiveEvaluator
from skstrat._questions.estimates import estimate
from skstrat.exceptions import NotEnoughLabelsError, SuspiciousInputWarning
from skstrat.metrics import Prevalence

_TOP_UP = 100


def _covered(table, y, counts, truths, seed):
    """Before and after a top-up, for each metric. `counts` are the labels by predicted class."""
    rng, strata, known = np.random.default_rng(seed), table.argmax(axis=1), np.full(len(y), np.nan)
    for stratum, count in enumerate(counts):
        rows = rng.permutation(np.flatnonzero(strata == stratum))[:count]
        known[rows] = y[rows]
    evaluator = ActiveEvaluator(metric=list(truths), budget=_TOP_UP, random_state=seed)
    with warnings.catch_warnings(action="ignore", category=SuspiciousInputWarning):
        evaluator.fit(table, known, random_labels=strata)

    def covers(metric) -> float:
        try:
            _, low, high = ends(estimate(evaluator._engine, metric))
        except NotEnoughLabelsError:
            return np.nan
        return low <= truths[metric] <= high

    before = list(map(covers, truths))
    evaluator.run(y.take)
    return before, list(map(covers, truths))


def at_hand(settings: Settings) -> None:
    table, y = scores(settings.pools, "cifar10_proba")
    classes = table, y, {"accuracy": np.mean(table.argmax(axis=1) == y)}
    classes[2][Prevalence(pos_label=3)] = np.mean(y == 3)
    table, y = scores(settings.pools, "bank")
    found = table.argmax(axis=1)
    review = (
        table,
        y,
        {"recall": recall_score(y, found), "false_omission_rate": y[found == 0].mean()},
    )
    rows = []
    for name, counts, (table, y, truths) in [
        ("`cifar10_proba`, 30 a class", [30] * 10, classes),
        ("Likewise, one class left out", [30] * 3 + [0] + [30] * 6, classes),
        ("`bank`, all found and 200 others", [200, len(found)], review),
    ]:
        runs = settings.repeat(name, partial(_covered, table, y, counts, truths), 300)
        row = {"Sample": name}
        for moment, own in zip(("At hand", "Topped up"), runs.transpose(1, 2, 0), strict=True):
            is_refused = np.isnan(own).all()
            row[moment] = "refused" if is_refused else ", ".join(f"{c:.3f}" for c in own.mean(1))
        rows.append(row)
    settings.on_page("samples-at-hand.md").write("at_hand", rows)
