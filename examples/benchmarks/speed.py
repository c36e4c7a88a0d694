"""Time and memory, as ratios within one run."""

import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
import peers
from measure import Settings
from pools import HEADLINE, models, verdicts
from sklearn.cluster import KMeans

from skstrat import ActiveEvaluator, ActiveLeaderboard


def seconds(*tasks: Callable[[], object], rounds: int, clock=time.perf_counter) -> np.ndarray:
    """Each task's median time. They take turns, so that other load falls on all alike."""
    times = np.empty((rounds, len(tasks)))
    for turn in times:
        for index, task in enumerate(tasks):
            start = clock()
            task()
            turn[index] = clock() - start
    return np.median(times, axis=0)


def _evaluate(confidence: np.ndarray, correct: np.ndarray, budget: int) -> None:
    evaluator = ActiveEvaluator(budget=budget, random_state=0).fit(confidence)
    evaluator.run(correct.__getitem__, answers="correct")


def peak_bytes(task: Callable[[], object]) -> int:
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


cpu_seconds = partial(seconds, clock=time.process_time)


def _rank(confidence, y_pred, y: np.ndarray) -> None:
    board = ActiveLeaderboard(budget=300, random_state=0)
    board.fit(confidence, y_pred=y_pred, classes=range(1000)).run(y.__getitem__)


def _made_models(n_items: int, n_models: int):
    """Calibrated models of 1,000 classes, which find the same items hard."""
    rng = np.random.default_rng(0)
    y, ease = rng.integers(1000, size=n_items), rng.normal(1.5, 1.5, (n_items, 1))
    confidence = 1 / (1 + np.exp(-ease - rng.standard_normal((n_items, n_models))))
    mistakes = (y[:, None] + rng.integers(1, 5, confidence.shape)) % 1000
    return confidence, np.where(rng.random(confidence.shape) < confidence, y[:, None], mistakes), y


def _one_model(settings: Settings):
    confidence, correct = verdicts(settings.pools, HEADLINE)
    if "ssepy" in peers.installed():
        ours, theirs = cpu_seconds(
            partial(_evaluate, confidence, correct, 300),
            partial(peers.ssepy, confidence, correct, 300, 0, KMeans(5, random_state=0)),
            rounds=31,
        )
        yield "50,000 items: ssepy's time over ours", f"{theirs / ours:.1f}"
    rng = np.random.default_rng(0)
    large = rng.beta(2, 0.5, round(10**7 * settings.scale))
    task = partial(_evaluate, large, rng.random(len(large)) < large, 1000)
    ours, sorting = cpu_seconds(task, partial(np.argsort, large), rounds=5)
    name = f"{len(large):,} items, 1,000 labels"
    yield f"{name}: our time over one `np.argsort`", f"{ours / sorting:.2f}"
    yield f"{name}: peak bytes an item", f"{peak_bytes(task) / len(large):.1f}"
    peak = peak_bytes(lambda: _evaluate_wide(100_000))
    yield "100,000 items, 1,000 classes: peak memory over the float64 table", f"{peak / 8e8:.3f}"


def _evaluate_wide(n_items: int) -> None:
    evaluator = ActiveEvaluator(_WideModel(), budget=300, random_state=0).fit(np.arange(n_items))
    evaluator.run(lambda rows: (rows + (rows % 7 == 0)) % 1000)


def _many_models(settings: Settings):
    confidence, columns, y = models(settings.pools, "models_imagenet")
    one = partial(_evaluate, *verdicts(settings.pools, HEADLINE), 300)
    one, eleven = cpu_seconds(one, partial(_rank, confidence, columns["y_pred"], y), rounds=9)
    yield "50,000 items: eleven models' time over one's", f"{eleven / one:.0f}"
    n_items = max(round(50_000 * settings.scale), 1000)
    sizes = (n_items, 10), (n_items, 100), (20 * n_items, 10)
    tasks = [partial(_rank, *_made_models(*size)) for size in sizes]
    times, peaks = cpu_seconds(*tasks, rounds=3), [*map(peak_bytes, tasks)]
    for index, name in (
        (1, f"{n_items:,} items: 100 models over 10"),
        (2, f"10 models: {20 * n_items:,} items over {n_items:,}"),
    ):
        growth = f"{times[index] / times[0]:.1f} and {peaks[index] / peaks[0]:.1f}"
        yield f"{name}, in time and in memory", growth


def speed(settings: Settings) -> None:
    found = [*_one_model(settings), *_many_models(settings)]
    settings.write("speed", [{"Measure": name, "Result": value} for name, value in found])
