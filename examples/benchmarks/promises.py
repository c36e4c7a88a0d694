"""What a chosen threshold keeps, and how often it breaks its promise, for docs/thresholds.md."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from measure import Figure, Settings
from pools import HEADLINE, verdicts
from threshold_peers import INSTALLED

from skstrat import ActiveEvaluator
from skstrat._questions.promises import choose

PAGE, BUDGET = "thresholds.md", 300
REAL = [
    ("cifar10_densenet40", "accuracy", 0.98),
    (HEADLINE, "accuracy", 0.95),
    ("scores_census", "precision", 0.9),
    ("bank", "recall", 0.8),
    # No constant of the design was chosen on these.
    ("20news", "accuracy", 0.98),
    ("mmlu_gpt4turbo", "accuracy", 0.9),
    ("speech_api", "accuracy", 0.95),
    ("scores_nba", "precision", 0.75),
    ("scores_nba", "specificity", 0.9),
]
_MADE_SIZE = 5000


@dataclass(frozen=True)
class Case:
    metric: str
    at_least: float
    score: np.ndarray
    outcome: np.ndarray  # right, or positive
    is_skipped: np.ndarray | None = None

    def judge(self, is_kept: np.ndarray) -> tuple[float, bool]:
        """The share that is kept, and whether the promise is broken."""
        among, good = {
            "recall": (self.outcome, is_kept),
            "specificity": (~self.outcome, ~is_kept),
        }.get(self.metric, (is_kept, self.outcome))
        good = good[among if self.is_skipped is None else among & ~self.is_skipped]
        return is_kept.mean(), good.sum() < self.at_least * len(good) - 1e-9

    def oracle(self) -> float:
        rung = np.unique(-self.score, return_inverse=True)[1]
        kept, hits = np.bincount(rung).cumsum(), np.bincount(rung, self.outcome).cumsum()
        if self.metric == "recall":
            return kept[hits >= self.at_least * hits[-1]].min() / kept[-1]
        allowed = (1 - self.at_least) * (
            (kept - hits)[-1] if self.metric == "specificity" else kept
        )
        return kept[kept - hits <= allowed].max(initial=0) / kept[-1]


def _real(settings: Settings, name: str, metric: str, at_least: float) -> Case:
    if metric == "accuracy":
        return Case(metric, at_least, *verdicts(settings.pools, name))
    pool = pd.read_csv(next(settings.pools.rglob(f"{name}.csv.gz")))
    return Case(metric, at_least, pool["score"].to_numpy(), pool["y_true"].to_numpy() == 1)


def _made() -> dict[str, Case]:
    """The worst cases. For recall and specificity some threshold always just misses."""
    index = np.arange(_MADE_SIZE)
    score = 1 - (index + 1) / (_MADE_SIZE + 1)
    is_right = index % 10 > 0
    is_right[1] = False  # so that every set of highest scores lies just below 0.9
    is_skipped = (index % 50 >= 40) & (index > 50)  # whole tens, which leaves the rest as it was
    is_positive = np.random.default_rng(0).random(_MADE_SIZE) < score**4
    return {
        "accuracy": Case("accuracy", 0.9, score, is_right),
        "ties": Case("accuracy", 0.9, np.ceil(score * 10) / 10, is_right),
        "skips": Case("accuracy", 0.9, score, is_right, is_skipped),
        "precision": Case("precision", 0.9, score, is_right),
        "recall": Case("recall", 0.9, score, is_positive),
        "specificity": Case("specificity", 0.9, score, is_positive),
    }


def _ours(case: Case, fitted: ActiveEvaluator, batch: int, seed: int) -> tuple[float, bool]:
    run = fitted._restarted(seed)
    while len(rows := run.query(batch)):
        if case.is_skipped is not None:
            run.skip(rows[case.is_skipped[rows]])
            rows = rows[~case.is_skipped[rows]]
        if case.metric == "accuracy":
            run.update(rows, correct=case.outcome[rows])
        else:
            run.update(rows, case.outcome[rows].astype(int))
    if (threshold := choose(run._engine, case.metric, case.at_least).threshold) is None:
        threshold = -np.inf if case.metric == "recall" else np.inf
    return case.judge(case.score >= threshold)


def _theirs(case: Case, peer, seed: int) -> tuple[float, bool]:
    return case.judge(peer(case.score, case.outcome, case.metric, case.at_least, BUDGET, seed))


def _designs(case: Case) -> dict[str, tuple[partial, int]]:
    """How to run each, and how often. The default design's test is by far the slowest."""

    def design(batch: int, metric: str = case.metric, **options) -> partial:
        X = case.score if metric == "accuracy" else np.c_[1 - case.score, case.score]
        fitted = ActiveEvaluator(metric=metric, budget=BUDGET, **options).fit(X)
        return partial(_ours, case, fitted, batch)

    aim = {"aim": "threshold", "at_least": case.at_least}
    whole = "accuracy" if case.metric == "accuracy" else "f1"  # whose draws reach every score
    return {
        "Aim": (design(50, **aim), 300),
        "One batch": (design(BUDGET, **aim), 200),
        "Uniform": (design(BUDGET, whole, allocation="uniform"), 200),
        "Default": (design(50, whole), 40),
    }


def kept(settings: Settings) -> None:
    rows = []
    for name, metric, at_least in REAL:
        case = _real(settings, name, metric, at_least)
        peers = {peer: (partial(_theirs, case, run), 40) for peer, run in INSTALLED.items()}
        row = {"Pool": name, "Promise": f"{metric} {at_least}"}
        for method, (run, repeats) in (_designs(case) | peers).items():
            share, broken = settings.repeat(f"kept {name} {metric} {method}", run, repeats).T
            print(f"  kept {Figure.mean(share):.3f}, broken {Figure.mean(broken):.3f}")
            row[method] = f"{share.mean():.2f}"
        rows.append(row | {"Oracle": f"{case.oracle():.2f}"})
    settings.on_page(PAGE).write("kept", rows)


def broken(settings: Settings) -> None:
    rows = {}
    for name, case in _made().items():
        for method, (run, repeats) in _designs(case).items():
            runs = settings.repeat(f"broken {name} {method}", run, 4 * repeats)
            rows.setdefault(method, {"Draws": method})[name] = f"{runs[:, 1].mean():.1%}"
    settings.on_page(PAGE).write("broken", list(rows.values()))
