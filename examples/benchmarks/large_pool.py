"""Time `fit` on a Dask pool against Dask's own mean, and hold its statistics against memory's."""

import argparse
import tempfile
from functools import partial
from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pandas as pd
from distributed import Client, LocalCluster
from measure import PAGE, Runs, Settings, ends
from pools import HEADLINE, verdicts
from speed import seconds

from skstrat import ActiveComparator, ActiveEvaluator

_ROWS_A_FILE = 1_000_000
_COPIES = 10  # of the real pool, so that the reserve is a small part of it
_OUTPUT = ["confidence", "y_pred"]
_FITS = {
    "accuracy": (_OUTPUT, lambda pool: ActiveEvaluator(budget=1000).fit(pool)),
    "f1": (_OUTPUT, lambda pool: ActiveEvaluator(metric="f1", budget=1000).fit(pool)),
    "accuracy in 50 groups": (
        [*_OUTPUT, "group"],
        lambda pool: ActiveEvaluator(budget=1000).fit(pool[_OUTPUT], groups=pool["group"]),
    ),
    "comparison": (
        ["y_pred", "rival"],
        lambda pool: ActiveComparator(budget=1000).fit(None, y_pred=pool),
    ),
}


def write_pool(folder: Path, n_rows: int) -> None:
    rng = np.random.default_rng(0)
    for number, start in enumerate(range(0, n_rows, _ROWS_A_FILE)):
        n = min(_ROWS_A_FILE, n_rows - start)
        predicted = rng.integers(2, size=n)
        part = {
            "confidence": 0.5 + rng.random(n) ** 0.25 / 2,
            "y_pred": predicted,
            "rival": predicted ^ (rng.random(n) < 0.01),
            "group": rng.zipf(2, n).clip(max=50),
        }
        pd.DataFrame(part).to_parquet(folder / f"part.{number}.parquet", index=False)


def timing(settings: Settings, n_rows: int, rounds: int) -> None:
    cluster = partial(LocalCluster, host="127.0.0.1", dashboard_address=None, threads_per_worker=1)
    with (
        tempfile.TemporaryDirectory() as folder,
        cluster(n_workers=2, memory_limit="1GB") as workers,
        Client(workers),
    ):
        write_pool(Path(folder), n_rows)
        pool, rows = dd.read_parquet(folder), []
        for name, (columns, fit) in _FITS.items():
            own = pool[columns]
            mean, ours = seconds(own.mean().compute, partial(fit, own), rounds=rounds)
            figures = {"`fit`, seconds": f"{ours:.1f}", "Over Dask's mean": f"{ours / mean:.2f}"}
            rows.append({f"Of {n_rows:,} rows": name, **figures})
    settings.write("dask_time", rows)


def _evaluate(folder: Path, is_lazy: bool, seed: int) -> tuple[float, float, float]:
    confidence, correct = (np.tile(column, _COPIES) for column in verdicts(folder, HEADLINE))
    X = dd.from_pandas(pd.Series(confidence), npartitions=4) if is_lazy else confidence
    evaluator = ActiveEvaluator(budget=300, random_state=seed).fit(X)
    return ends(evaluator.run(correct.__getitem__, answers="correct"))


def statistics(settings: Settings) -> None:
    correct, rows = np.tile(verdicts(settings.pools, HEADLINE)[1], _COPIES), []
    for name, is_lazy in (("in memory", False), ("Dask", True)):
        results = settings.repeat(name, partial(_evaluate, settings.pools, is_lazy), 2000)
        runs = Runs.of_mean(results, correct, 300)
        figures = {"Gain": f"{runs.gain:.2f}", "Coverage": f"{runs.coverage:.3f}"}
        rows.append({"Pool": name, **figures, "Interval gain": f"{runs.interval_gain:.3f}"})
    settings.write("dask_statistics", rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=100_000_000)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--pools", type=Path, help="measure the statistics instead, on these")
    parser.add_argument("--scale", type=float, default=1, help="a factor on their repeats")
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument("--page", type=Path, default=PAGE, help="where to write the tables")
    arguments = parser.parse_args()
    settings = Settings(arguments.pools, arguments.page, arguments.scale, arguments.jobs)
    if arguments.pools:
        statistics(settings)
    else:
        timing(settings, arguments.rows, arguments.rounds)
