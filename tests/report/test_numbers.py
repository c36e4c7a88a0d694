"""Digits follow the interval's width."""

import math
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from skstrat._report.charts import Axis
from skstrat._report.rounding import SHARE, Scale

POINTS = Scale(is_percent=True, is_difference=True, limits=(-1, 1))
MINUS = "\N{MINUS SIGN}"


def parts(scale, value, low, high):
    return scale.parts(SimpleNamespace(value=value, low=low, high=high))


@pytest.mark.parametrize(
    ("scale", "numbers", "expected"),
    [
        (SHARE, (0.8123, 0.771, 0.843), ("81%", "77% to 84%")),
        (SHARE, (0.8123, 0.8041, 0.8209), ("81.2%", "80.4% to 82.1%")),
        (SHARE, (0.99944, 0.9991, 0.9997), ("99.94%", "99.91% to 99.97%")),
        (SHARE, (0.997, 0.93, 1), ("over 99%", "93% to 100%")),
        (SHARE, (0.002, 0, 0.08), ("under 1%", "0% to 8%")),
        (SHARE, (0.75, 0.75, 0.75), ("75%", "")),
        (SHARE, (0.99999, 0.99999, 0.99999), ("99.999%", "")),
        (Scale(True, bar=0.8), (0.83, 0.797, 0.86), ("83.0%", "79.7% to 86.0%")),
        (POINTS, (0.039, -0.003, 0.081), ("+3.9", f"{MINUS}0.3 to +8.1")),
        (Scale(), (25_312, 23_140, 27_480), ("25,000", "23,000 to 27,000")),
        (Scale(), (0.634, 0.48, 0.81), ("0.63", "0.48 to 0.81")),
        (Scale(), (2.5e-7, 2.1e-7, 2.9e-7), ("0.00000025", "0.00000021 to 0.00000029")),
        (Scale(), (1.5, 1.25, math.inf), ("1.500", "1.250 or more")),
        (Scale(), (1.5, -math.inf, math.inf), ("1.500", "no limits")),
    ],
)
def test_known_cases(scale, numbers, expected):
    assert parts(scale, *numbers) == expected


def read(text):
    return float(text.replace(MINUS, "-").replace(",", ""))


@given(st.floats(-1e3, 1e3), st.floats(1e-3, 1e3), st.integers(-6, 6))
def test_rounding_is_small_beside_the_width(middle, margin, power):
    numbers = [number * 10.0**power for number in (middle, middle - margin, middle + margin)]
    value, ends = parts(Scale(), *numbers)
    shown = list(map(read, [value, *ends.split(" to ")]))
    assert shown == pytest.approx(numbers, abs=(numbers[2] - numbers[1]) / 5.99)


@given(st.lists(st.floats(0, 1).map(lambda share: round(share, 7)), min_size=1, max_size=4))
def test_an_axis_holds_its_numbers_and_stays_within_the_limits(shares):
    axis = Axis.around(shares, SHARE)
    assert 0 <= axis.low < axis.high <= 1
    assert axis.low - 1e-9 <= min(shares) and max(shares) <= axis.high + 1e-9
    assert len({SHARE.plain(tick) for tick in axis.ticks}) == len(axis.ticks) <= 7
