"""Repeat a run, hold it against the truth, and write the table."""

import time
import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
from exact_gain import exact_gain
from joblib import Parallel, delayed
from scipy.stats import hypergeom, norm

from skstrat.study import simulate

PAGE = Path(__file__).parents[2] / "docs/benchmarks.md"
_REPEATS_A_TASK = 100


@dataclass(frozen=True)
class Settings:
    pools: Path
    page: Path  # with a pair of comments around each table
    scale: float
    n_jobs: int
    keep: Path | None = None  # a folder of finished cases, from which a broken run goes on

    def repeats(self, full: int) -> int:
        return max(round(full * self.scale), 2)

    def once(self, case: str, full: int, compute: Callable[[int, int], object]):
        """`compute(repeats, seed)`. The seed follows from the case's name, so each has its own."""
        repeats, start = self.repeats(full), time.process_time()
        file = self.keep and self.keep / f"{case.replace('/', ' ')}, {repeats}.joblib"
        if file and file.exists():
            return joblib.load(file)
        result = compute(repeats, zlib.crc32(case.encode()))
        print(f"{case}: {repeats:,} repeats, {time.process_time() - start:.0f} s", flush=True)
        if file:
            joblib.dump(result, file)
        return result

    def repeat(self, case: str, run: Callable[[int], object], full: int) -> np.ndarray:
        """`run(seed)` for many seeds."""

        def compute(repeats: int, seed: int) -> np.ndarray:
            seeds = np.random.default_rng(seed).integers(2**31, size=repeats).tolist()
            parts = Parallel(self.n_jobs)(
                delayed(_each)(run, seeds[start : start + _REPEATS_A_TASK])
                for start in range(0, len(seeds), _REPEATS_A_TASK)
            )
            return np.concatenate(parts)

        return self.once(case, full, compute)

    def study(self, case: str, budget: int, full: int, *data, **options) -> pd.DataFrame:
        """`simulate` at one budget, by default of the default design alone."""
        options = {"evaluators": "calibrated", "budgets": budget, "n_jobs": self.n_jobs} | options
        return self.once(
            f"simulate {case}, {budget}",
            full,
            lambda repeats, seed: simulate(*data, n_repeats=repeats, random_state=seed, **options),
        )

    def exact(self, case: str, full: int, fit: Callable[[], object], y, **options) -> "Figure":
        """The gain of the evaluation that `fit` returns, from each round's exact variance."""
        found = self.once(f"exact {case}", full, lambda n, _: exact_gain(fit(), y, n, **options))
        return Figure(*found)

    def on_page(self, name: str) -> "Settings":
        return replace(self, page=self.page.with_name(name))

    def write(self, name: str, rows: list[dict[str, object]]) -> None:
        table = pd.DataFrame(rows, dtype=object).fillna("")
        lines = [list(table), ["---"] * table.shape[1], *table.astype(str).to_numpy()]
        text = "".join(f"| {' | '.join(line)} |\n" for line in lines)
        print(text, flush=True)
        above, marker, rest = self.page.read_text("utf-8").partition(f"<!-- {name} -->\n")
        below = rest[rest.index("<!-- end -->") :]
        self.page.write_text(f"{above}{marker}\n{text}\n{below}", "utf-8")


def _each(run: Callable[[int], object], seeds: list[int]) -> np.ndarray:
    return np.array([run(seed) for seed in seeds], float)


@dataclass(frozen=True)
class Figure:
    value: float
    error: float  # one Monte Carlo standard error

    def __format__(self, digits: str) -> str:
        return f"{self.value:{digits}} ± {self.error:{digits}}"

    @classmethod
    def of(cls, study: pd.DataFrame, column: str) -> "Figure":
        """The mean over a study's rows. They share their runs, so their errors do not cancel."""
        return cls(study[column].mean(), study[f"{column}_se"].mean())

    @classmethod
    def mean(cls, values: np.ndarray) -> "Figure":
        values = values[~np.isnan(values)]
        return cls(values.mean(), values.std(ddof=1) / len(values) ** 0.5)

    def power(self, exponent: float, factor: float = 1.0) -> "Figure":
        value = factor * self.value**exponent
        return Figure(value, abs(exponent * value * self.error / self.value))


def cell(gain: Figure | None, coverage: Figure) -> str:
    """As most tables show the two. Their errors follow from the repeats, which the page states."""
    return ("" if gain is None else f"{gain.value:.2f} ") + f"({coverage.value:.3f})"


def geometric_mean(figures: list[Figure]) -> Figure:
    value = np.exp(np.mean([np.log(figure.value) for figure in figures]))
    relative = np.linalg.norm([figure.error / figure.value for figure in figures]) / len(figures)
    return Figure(value, value * relative)


@dataclass(frozen=True)
class Runs:
    """Rows of (value, low, high), for a mean of `per_item` from `n` labels."""

    rows: np.ndarray
    truth: float
    n: int
    per_item: np.ndarray | None = None

    @classmethod
    def of_mean(cls, rows: np.ndarray, per_item: np.ndarray, n: int) -> "Runs":
        return cls(rows, per_item.mean(), n, per_item)

    @property
    def mse(self) -> Figure:
        return Figure.mean((self.rows[:, 0] - self.truth) ** 2)

    @property
    def bias(self) -> float:
        """In Monte Carlo errors."""
        error = Figure.mean(self.rows[:, 0] - self.truth)
        return error.value / error.error if error.error else 0.0

    @property
    def coverage(self) -> Figure:
        _, low, high = self.rows[~np.isnan(self.rows[:, 1])].T
        return Figure.mean((low <= self.truth) & (self.truth <= high))

    @property
    def failed(self) -> float:
        """The share of runs without an interval."""
        return np.isnan(self.rows[:, 1]).mean()

    @property
    def width(self) -> Figure:
        return Figure.mean(self.rows[:, 2] - self.rows[:, 1])

    @property
    def gain(self) -> Figure:
        uniform = self.per_item.var(ddof=1) * (1 / self.n - 1 / len(self.per_item))
        return self.mse.power(-1, uniform)

    @property
    def interval_gain(self) -> Figure:
        return self.width.power(-2, wilson(self.per_item, self.n)[0] ** 2)


def wilson(correct: np.ndarray, n: int) -> tuple[float, float]:
    """The exact mean width and coverage of Wilson's interval, corrected for the finite pool."""
    size, share = len(correct), np.arange(n + 1) / n
    square = norm.ppf(0.975) ** 2 * (size - n) / (size - 1) / n
    centre = (share + square / 2) / (1 + square)
    half = np.sqrt(square * share * (1 - share) + square**2 / 4) / (1 + square)
    chance = hypergeom.pmf(np.arange(n + 1), size, correct.sum(), n)
    return 2 * half @ chance, (abs(centre - correct.mean()) <= half) @ chance


def ends(estimate) -> tuple[float, float, float]:
    return estimate.value, estimate.low, estimate.high
