"""Repeat a run, hold it against the truth, and write the table."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.stats import hypergeom, norm

PAGE = Path(__file__).parents[2] / "docs/benchmarks.md"
_REPEATS_A_TASK = 100


@dataclass(frozen=True)
class Settings:
    pools: Path
    page: Path  # with a pair of comments around each table
    scale: float
    n_jobs: int

    def repeats(self, full: int) -> int:
        return max(round(full * self.scale), 2)

    def repeat(self, case: str, run: Callable[[int], object], full: int) -> np.ndarray:
        """`run(seed)` for many seeds. They follow from the case's name, so each has its own."""
        rng = np.random.default_rng(zlib.crc32(case.encode()))
        seeds = rng.integers(2**31, size=self.repeats(full)).tolist()
        parts = Parallel(self.n_jobs)(
            delayed(_each)(run, seeds[start : start + _REPEATS_A_TASK])
            for start in range(0, len(seeds), _REPEATS_A_TASK)
        )
        print(f"{case}: {len(seeds):,} repeats", flush=True)
        return np.concatenate(parts)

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
    def mean(cls, values: np.ndarray) -> "Figure":
        values = values[~np.isnan(values)]
        return cls(values.mean(), values.std(ddof=1) / len(values) ** 0.5)

    def power(self, exponent: float, factor: float = 1.0) -> "Figure":
        value = factor * self.value**exponent
        return Figure(value, abs(exponent * value * self.error / self.value))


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
        """Against the exact mean width of Wilson's interval, corrected for the finite pool."""
        size, n, right = len(self.per_item), self.n, np.arange(self.n + 1)
        square = norm.ppf(0.975) ** 2 * (size - n) / (size - 1) / n
        half = np.sqrt(square * right / n * (1 - right / n) + square**2 / 4) / (1 + square)
        wilson = 2 * half @ hypergeom.pmf(right, size, self.per_item.sum(), n)
        return self.width.power(-2, wilson**2)


def ends(estimate) -> tuple[float, float, float]:
    return estimate.value, estimate.low, estimate.high
