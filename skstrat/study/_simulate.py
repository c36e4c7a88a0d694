"""Run evaluators again and again on a labelled pool."""

from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from tqdm import tqdm

from skstrat._data.checks import as_column, check_count, make_generator
from skstrat._data.types import Array, Seed
from skstrat.study._methods import Case, Study, named_methods, quietly
from skstrat.study._past import Oracle, Past
from skstrat.study._summary import summarise

_REPEATS_A_TASK = 25


def simulate(
    X: Any,
    y: Any = None,
    *,
    y_pred: Any = None,
    correct: Any = None,
    evaluators: Any = ("calibrated", "uniform"),
    budgets: Any = (100, 300, 1000),
    n_repeats: int = 1000,
    batch_size: int = 50,
    classes: Any = None,
    proxy: Any = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    random_state: Seed = None,
    other_models: Any = None,
    sample_weight: Any = None,
    groups: Any = None,
    reuse: Any = None,
    learn_from: Any = None,
    random_labels: int = 0,
    clusters: None = None,
    first_labels: Any = None,
    review_budget: int | None = None,
) -> pd.DataFrame:
    """Measure evaluators against the known truth of a labelled pool.

    Each repeat is an ordinary ``run``, in which the evaluator sees only the answers that it
    asks for.

    Parameters
    ----------
    X, y_pred, classes, proxy, other_models, sample_weight
        As for ``fit``. The model is run once for each evaluator, so for a slow model pass its
        saved output.
    y, correct : array-like
        Every item's true label, or else every item's verdict.
    evaluators : dict, list or single entry, default=("calibrated", "uniform")
        Unfitted evaluators, comparators or leaderboards, or bare allocations, which take the
        first evaluator's model and metric. A dict names them. Here the allocation may also be
        ``"oracle"``: Neyman with the true variances. Beside a leaderboard, ``"uniform"`` ranks
        the same models on one uniform sample.
    budgets : int or list of int, default=(100, 300, 1000)
        They replace the evaluators' own. With `reuse` or `random_labels`, 0 means no new labels.
    n_repeats : int, default=1000
        Runs for each evaluator and budget.
    batch_size : int, default=50
        As for ``run``.
    n_jobs : int, optional
        Processes, through joblib. The result is the same for any number.
    progress : bool, optional
        Show a progress bar. By default only on a terminal.
    random_state : int, Generator or RandomState, optional
        It replaces the evaluators' own.
    groups : array-like, optional
        As for ``fit``. Each ``group`` gets a row; that of the whole pool has None there.
    reuse : evaluation, path-like or list, optional
        Fitted on the same items. Every repeat runs it anew to its own budget, and goes on from
        those labels. In a list, each evaluation reuses the one before.
    learn_from : evaluation, path-like or (evaluation, answers), optional
        Fitted on other items. With all their answers, of the same kind as here, every repeat
        runs it anew. Without, every repeat has the one lesson of the labels that it holds.
    random_labels : int, default=0
        Every repeat starts from so many labels of a new uniform sample.
    clusters : None
        Refused: they matter only for a population, whose truth a study does not know.
    first_labels : array-like, optional
        Every item's answer by a labeller who errs, of the same kind as `y` or `correct`. The
        budgets are then spent on these, and the truth is only asked for in a review.
    review_budget : int, optional
        The items to review in each run; 0 takes the first labels as true. The uniform sample
        of the gains is then as large as the review, and has true labels.

    Returns
    -------
    DataFrame
        One row for each ``method`` and ``budget``, with the ``truth``, the mean ``n_labels``,
        and the share of runs that ``refused`` to estimate; these are left out of the rest. Each
        further column has a twin ending in ``_se``, its Monte Carlo error:

        - ``bias``, ``mse``, ``rmse``: of the estimate.
        - ``coverage``, ``width``: of the interval.
        - ``gain``: the mean squared error of a uniform sample, over ``mse``. That sample is as
          large as the budget plus ``n_earlier``, the reused or random labels; those of
          `learn_from` do not count. It is one sample for all models and groups, and its metric
          has any weights.
        - ``gain_over_weights``: with `sample_weight`, the same against draws in proportion to
          the weights alone, whose error is taken from Hájek's approximation.
        - ``interval_gain``: the squared ratio of a uniform sample's Wilson width to ``width``.
          For accuracy only.
        - ``labels_saved``: how many more labels a uniform sample needs for the same ``mse``.
        - ``pseudo_variance``: the papers' sum of p² var / n over strata, with true variances. It
          ignores bias. Only for one plain mean over the pool, without earlier labels.
        - ``regret``: that, less the oracle's on the same strata. ``"calibrated"`` and
          ``"uniform"`` are held against the oracle on 10 quantiles.

        A leaderboard has a row for each ``model``. These columns are alike in all of them:

        - ``best_regret``, ``uniform_best_regret``: by how much the metric of ``best_``, or of the
          uniform sample's best, falls short of the true best.
        - ``best_coverage``, ``n_contenders``: how often ``contenders_`` holds the true best, and
          its length.

    Examples
    --------
    >>> import numpy as np
    >>> from skstrat.study import simulate
    >>> rng = np.random.default_rng(0)
    >>> confidence = rng.beta(2, 0.3, 5000)
    >>> correct = rng.random(5000) < confidence
    >>> results = simulate(confidence, correct=correct, budgets=100, n_repeats=20, random_state=0)
    >>> results["method"].tolist()
    ['calibrated', 'uniform']
    """
    if (y is None) == (correct is None):
        raise ValueError("Give either every true label as y, or every verdict as correct.")
    if clusters is not None:
        raise ValueError(
            'clusters matter only for scope="population". A study cannot measure that, since it '
            "knows the truth of the pool and not of the population."
        )
    oracle = Oracle.of(correct if y is None else y, are_labels=y is not None)
    if (first_labels is None) != (review_budget is None):
        raise ValueError("first_labels and review_budget go together; for no review, pass 0.")
    if first_labels is not None:
        oracle = oracle.behind(first_labels, check_count("review_budget", review_budget, 0))
    past = Past(oracle, reuse, learn_from, random_labels)
    least = 0 if past.has_labels else 1
    budgets = [check_count("budgets", budget, least) for budget in as_column("budgets", budgets)]
    n_repeats = check_count("n_repeats", n_repeats)
    batch_size = check_count("batch_size", batch_size)
    if not (methods := named_methods(evaluators)) or not budgets:
        raise ValueError("A study needs at least one evaluator and one budget.")
    seeds = make_generator(random_state).integers(2**63, size=n_repeats + 1).tolist()
    columns = {
        "y_pred": y_pred, "classes": classes, "proxy": proxy, "groups": groups,
        "other_models": other_models, "sample_weight": sample_weight,
    }  # fmt: skip
    study = Study(X, columns, oracle, past, seeds.pop())
    cases = [case for name, own in methods.items() for case in study.cases(name, own, budgets)]

    # The first repeat runs here, so that its warnings are seen, and seen once.
    repeats = [_repeat(cases, oracle, past, batch_size, seeds[0])]
    tasks = (
        delayed(_repeats)(cases, oracle, past, batch_size, seeds[start : start + _REPEATS_A_TASK])
        for start in range(1, n_repeats, _REPEATS_A_TASK)
    )
    hidden = None if progress is None else not progress
    with tqdm(total=len(cases) * n_repeats, initial=len(cases), unit="run", disable=hidden) as bar:
        for part in Parallel(n_jobs, return_as="generator")(tasks):
            repeats += part
            bar.update(len(cases) * len(part))
    return _table(
        [
            row
            for case, runs in zip(cases, zip(*repeats, strict=True), strict=True)
            for row in summarise(case, np.stack(runs), study.seed)
        ]
    )


def _repeat(
    cases: list[Case], oracle: Oracle, past: Past, batch_size: int, seed: int
) -> list[Array]:
    """All cases start from the same earlier labels, whose seed is not that of their own draws."""
    earlier = past.draw(batch_size, np.random.default_rng([seed, 1])) if past.varies else {}
    return [case.run(oracle, batch_size, seed, earlier) for case in cases]


def _repeats(
    cases: list[Case], oracle: Oracle, past: Past, batch_size: int, seeds: list[int]
) -> list[list[Array]]:
    with quietly():
        return [_repeat(cases, oracle, past, batch_size, seed) for seed in seeds]


def _table(rows: list[dict[str, Any]]) -> pd.DataFrame:
    table = pd.DataFrame(rows)
    if "group" in table:  # beside the pool's None, pandas would turn the group 1 into 1.0
        table["group"] = pd.Series([row["group"] for row in rows], dtype=object)
    return table
