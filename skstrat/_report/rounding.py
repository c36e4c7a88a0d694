"""Numbers as the report prints them: with no more digits than their interval supports."""

import math
from dataclasses import dataclass

import pandas as pd

from skstrat._data.estimate import Estimate
from skstrat._data.types import Bounds

_STEPS = 3  # an interval spans at least so many steps of its last digit
_EXACT_DIGITS = 4
_MOST_FURTHER_DIGITS = 6


@dataclass(frozen=True)
class Interval:
    value: float
    low: float
    high: float


Range = Estimate | Interval


def intervals_in(table: pd.DataFrame) -> list[Interval | None]:
    rows = table[["value", "low", "high"]].to_numpy().tolist()
    return [None if math.isnan(row[0]) else Interval(*row) for row in rows]


@dataclass(frozen=True)
class Scale:
    """How to print one metric."""

    is_percent: bool = False
    is_difference: bool = False
    limits: Bounds = (-math.inf, math.inf)
    bar: float | None = None  # a gate's threshold

    def parts(self, result: Range) -> tuple[str, str]:
        """The value, and its interval, which is empty if it has no width."""
        decimals = self._decimals(result)
        if result.low == result.high:
            return self._text(result.value, decimals, trim=True), ""
        value = self._short_of_limits(result.value, decimals)
        low, high = self._text(result.low, decimals), self._text(result.high, decimals)
        if math.isinf(result.high):
            return value, "no limits" if math.isinf(result.low) else f"{low} or more"
        return value, f"{high} or less" if math.isinf(result.low) else f"{low} to {high}"

    def plain(self, number: float) -> str:
        """A round number, such as a tick or a threshold."""
        return self._text(number, 9 - _magnitude(self._factor * number), trim=True)

    @property
    def unit(self) -> str:
        return " points" if self.is_percent and self.is_difference else ""

    @property
    def _factor(self) -> int:
        return 100 if self.is_percent else 1

    def _decimals(self, result: Range) -> int:
        width = self._factor * (result.high - result.low)
        if 0 < width < math.inf:
            decimals = -_magnitude(width / _STEPS)
        else:
            decimals = _EXACT_DIGITS - 1 - _magnitude(self._factor * result.value)
        # Two digits, for a single one says little.
        if not self.is_percent and math.isfinite(width):
            decimals = max(decimals, 1 - _magnitude(max(abs(result.low), abs(result.high))))
        if self.is_percent or not width:
            decimals = max(decimals, 0)
        further = range(decimals, decimals + _MOST_FURTHER_DIGITS)
        return next((each for each in further if not self._misleads(result, each)), decimals)

    def _misleads(self, result: Range, decimals: int) -> bool:
        """An end that misses a gate must not read as one that meets it."""
        marks = [self.bar, 0 if self.is_difference else None]
        marks += self.limits if result.low == result.high else ()
        return any(
            _side(self._rounded(end, decimals), mark) != _side(end, mark)
            for end in (result.low, result.high)
            for mark in marks
            if mark is not None
        )

    def _short_of_limits(self, value: float, decimals: int) -> str:
        """99.7% must not read as 100%."""
        step = 10.0**-decimals / self._factor
        for word, limit, inwards in zip(("under", "over"), self.limits, (step, -step), strict=True):
            if _side(value, limit) and not _side(self._rounded(value, decimals), limit):
                return f"{word} {self._text(limit + inwards, decimals)}"
        return self._text(value, decimals)

    def _rounded(self, number: float, decimals: int) -> float:
        return round(self._factor * number, decimals) / self._factor

    def _text(self, number: float, decimals: int, *, trim: bool = False) -> str:
        rounded = round(self._factor * number, decimals)
        text = f"{abs(rounded):,.{max(decimals, 0)}f}"
        if trim and "." in text:
            text = text.rstrip("0").rstrip(".")
        sign = "\N{MINUS SIGN}" if rounded < 0 else "+" * (self.is_difference and rounded > 0)
        return sign + text + "%" * (self.is_percent and not self.is_difference)


SHARE = Scale(is_percent=True, limits=(0, 1))


def rough_share(share: float) -> str:
    """To the percent, where no interval says more."""
    if 0 < share < 0.005 or 0.995 <= share < 1:
        return "under 1%" if share < 0.5 else "over 99%"
    return f"{share:.0%}"


def _magnitude(number: float) -> int:
    return math.floor(math.log10(abs(number))) if number else 0


def _side(number: float, mark: float) -> int:
    return 0 if math.isclose(number, mark, abs_tol=1e-15) else 1 if number > mark else -1
