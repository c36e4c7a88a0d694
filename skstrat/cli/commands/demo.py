"""``skstrat demo``"""

from argparse import Namespace

import numpy as np

from skstrat._estimators.evaluator import ActiveEvaluator
from skstrat.cli._console import OK, aligned, say
from skstrat.datasets import load_fashion_mnist_predictions
from skstrat.study import simulate

_BUDGET = 300
_BATCH_SIZE = 100
_REPEATS = 150


def run(args: Namespace) -> int:
    pool = load_fashion_mnist_predictions()
    confidence, y_pred, y_true = (
        pool[name].to_numpy() for name in ("confidence", "y_pred", "y_true")
    )
    evaluator = ActiveEvaluator(budget=_BUDGET, random_state=args.seed)
    evaluator.fit(confidence, y_pred=y_pred)
    estimate = evaluator.run(lambda rows: y_true[rows], batch_size=_BATCH_SIZE)
    interval = f"{estimate.confidence_level:.0%} interval {estimate.low:.3f} to {estimate.high:.3f}"
    outcome = [
        (f"  estimate, from {_BUDGET} labels", f"{estimate.value:.3f}", interval),
        (f"  truth, from all {len(pool):,}", f"{np.mean(y_pred == y_true):.3f}", ""),
    ]
    say(
        f"How accurate is a small DenseNet on {len(pool):,} Fashion-MNIST images it never saw?",
        "",
        *aligned(outcome),
        "",
        f"One run may be lucky, so here are {_REPEATS}, beside uniform sampling:",
        "",
    )
    results = simulate(
        confidence,
        y_true,
        y_pred=y_pred,
        evaluators={"skstrat": "calibrated", "uniform": "uniform"},
        budgets=_BUDGET,
        n_repeats=_REPEATS,
        batch_size=_BATCH_SIZE,
        random_state=args.seed,
    )
    rows = [
        [f"  {row.method}", f"{row.rmse:.4f}", f"{row.width:.4f}", f"{row.coverage:.1%}"]
        for row in results.itertuples()
    ]
    header = ["", "typical error (RMSE)", "interval width", "intervals with the truth"]
    ours = results.iloc[0]
    say(
        *aligned([header, *rows], numbers=True),
        "",
        f"To be as precise, uniform sampling needs {_BUDGET + ours.labels_saved:.0f} labels "
        f"(give or take {ours.labels_saved_se:.0f}) instead of {_BUDGET}.",
        "For your own model, see skstrat --help.",
    )
    return OK
