"""Other tools that choose a threshold. Neither is a dependency of skstrat.

Each takes every item's score and outcome, the promise, a budget and a seed, and marks the items
that it keeps. To them accuracy is the precision of "is right".
"""

import warnings
from importlib.util import find_spec

import numpy as np

_RISK = 0.05


def bargain(score, outcome, metric, at_least, budget, seed):
    """At its defaults. It parts tied scores, which a threshold cannot."""
    from BARGAIN import BARGAIN_P, BARGAIN_R, Oracle, Proxy

    if metric == "specificity":  # the recall of the other class
        return ~bargain(-score, ~outcome, "recall", at_least, budget, seed)
    rank = np.lexsort((np.random.default_rng(seed).random(len(score)), score)).argsort()

    class Scores(Proxy):
        def get_preds_and_scores(self, indices, records):
            return np.ones(len(records)), rank[records] / len(rank)

    class Labels(Oracle):
        def get_pred(self, records, indices=None):
            return outcome[records]

    method = BARGAIN_R if metric == "recall" else BARGAIN_P
    chosen = method(Scores(), Labels(), _RISK, at_least, budget, seed=seed)
    is_kept = np.isin(np.arange(len(score)), chosen.process(np.arange(len(score))))
    # It also returns the positives that it saw below its threshold.
    return rank > rank[~is_kept].max(initial=-1)


def mapie(score, outcome, metric, at_least, budget, seed):
    """On a uniform sample, at 100 quantiles: by Holm, or in sequence where the risk is monotone."""
    from mapie.risk_control import BinaryClassificationController

    if metric == "specificity":
        return ~mapie(-score, ~outcome, "recall", at_least, budget, seed)
    is_recall = metric == "recall"
    controller = BinaryClassificationController(
        lambda rows: np.c_[-score[rows], score[rows]],
        "recall" if is_recall else "precision",
        at_least,
        1 - _RISK,
        list_predict_params=np.unique(np.quantile(score, np.arange(100) / 100, method="lower")),
        fwer_method="fixed_sequence" if is_recall else "bonferroni_holm",
    )
    rows = np.random.default_rng(seed).choice(len(score), budget, replace=False)
    with warnings.catch_warnings(action="ignore"):  # that no threshold is shown
        valid = controller.calibrate(rows, outcome[rows].astype(int)).valid_predict_params
    return score >= (np.max(valid, initial=-np.inf) if is_recall else np.min(valid, initial=np.inf))


INSTALLED = {
    name: peer
    for name, module, peer in (("BARGAIN", "BARGAIN", bargain), ("MAPIE", "mapie", mapie))
    if find_spec(module)
}
