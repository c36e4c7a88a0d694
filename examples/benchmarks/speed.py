"""Time and memory, as ratios within one run."""

import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
import peers
from measure import Settings
from pools import HEADLINE, verdicts

from skstrat import ActiveEvaluator
from skstrat.study import simulate


def seconds(*tasks: Callable[[], object], rounds: int) -> np.ndarray:
    """Each task's median time. They take turns, so that other load falls on all alike."""
    times = np.empty((rounds, len(tasks)))
    for turn in times:
        for index, task in enumerate(tasks):
            start = time.perf_counter()
            task()
            turn[index] = time.perf_counter() - start
    return np.median(times, axis=0)


def _evaluate(confidence: np.ndarray, correct: np.ndarray, budget: int) -> None:
    evaluator = ActiveEvaluator(budget=budget, random_state=0).fit(confidence)
    evaluator.run(correct.__getitem__, answers="correct")


def _peak_bytes(task: Callable[[], object]) -> int:
    tracemalloc.start()
    task()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


class _WideModel:
    classes_ = np.arange(1000)

    def predict(self, rows: np.ndarray) -> np.ndarray:
        return rows % 1000

    def predict_proba(self, rows: np.ndarray) -> np.ndarray:
        return 0.0005 + 0.5 * (self.classes_ == self.predict(rows)[:, None])


def speed(settings: Settings) -> None:
    confidence, correct = verdicts(settings.pools, HEADLINE)
    found = {}
    if "ssepy" in peers.installed():
        tasks = (
            partial(_evaluate, confidence, correct, 300),
            partial(peers.ssepy, confidence, correct, 300, 0),
        )
        ours, theirs = seconds(*tasks, rounds=31)
        found["50,000 items, 300 labels: ssepy's time over ours"] = f"{theirs / ours:.2f}"
    rng = np.random.default_rng(0)
    for millions in (1, 3, 10):
        large = rng.beta(2, 0.5, round(millions * 10**6 * settings.scale))
        task = partial(_evaluate, large, rng.random(len(large)) < large, 1000)
        ours, sorting = seconds(task, partial(np.argsort, large), rounds=5)
        name = f"{len(large):,} items, 1,000 labels"
        found[f"{name}: our time over one `np.argsort`"] = f"{ours / sorting:.2f}"
        found[f"{name}: nanoseconds an item"] = f"{ours / len(large) * 1e9:.0f}"
        found[f"{name}: peak bytes an item"] = f"{_peak_bytes(task) / len(large):.1f}"
    peak = _peak_bytes(lambda: ActiveEvaluator(_WideModel()).fit(np.arange(100_000)))
    found["100,000 items, 1,000 classes: peak memory over the float64 table"] = f"{peak / 8e8:.3f}"
    study = partial(simulate, confidence, correct=correct, evaluators="calibrated", budgets=1000)
    repeats = settings.repeats(1000)
    (taken,) = seconds(partial(study, n_repeats=repeats, n_jobs=settings.n_jobs), rounds=1)
    found[f"`simulate`, {repeats:,} repeats of 1,000 labels: seconds"] = f"{taken:.0f}"
    settings.write("speed", [{"Measure": name, "Result": value} for name, value in found.items()])
