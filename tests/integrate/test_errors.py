"""Bad functions and bad arguments get errors that name them."""

import numpy as np
import pandas as pd
import pytest

from skstrat.allocation import ETC, Calibrated, Neyman
from skstrat.integrate import MCULCB, integrate


def never_called(x, rng):
    raise AssertionError("An evaluation was spent before the arguments were checked.")


@pytest.mark.parametrize(
    ("f", "message"),
    [
        (lambda x, rng: np.where(x[:, 0] > 0.5, np.nan, 1), r"NaN .* such as x = \[0\.[5-9]"),
        (lambda x, rng: np.where(x[:, 0] > 0.5, -np.inf, 1), "returned infinity"),
        (lambda x, rng: np.ma.masked_greater(x[:, 0], 0.5), "returned NaN"),
        (lambda x, rng: [None] * len(x), "returned NaN"),
        (lambda x, rng: 1e200 * x[:, 0], "Scale it down"),
        (lambda x, rng: 1.0, r"values of the shape \(\d+,\).* got the shape \(\)"),
        (lambda x, rng: None, "got None"),
        (lambda x, rng: x[1:, 0], "must return values of the shape"),
        (lambda x, rng: x + x[:, 0], r"got the shape \((\d+), \1\)"),
        (lambda x, rng: [[1, 2]] + [1] * (len(x) - 1), "ragged"),
        (lambda x, rng: x[:, 0] * 1j, "Complex"),
        (lambda x, rng: ["1"] * len(x), "text"),
        (lambda x, rng: (x[:, 0], x[:, 0]), "set control_means"),
    ],
)
def test_bad_values(method, f, message):
    with pytest.raises(ValueError, match=message):
        integrate(f, budget=100, method=method, random_state=0)


@pytest.mark.parametrize("wrap", [list, tuple, pd.Series, lambda values: values[:, None]])
def test_values_may_come_in_any_container(wrap):
    plain = integrate(lambda x, rng: x[:, 0], budget=50, random_state=0)
    assert integrate(lambda x, rng: wrap(x[:, 0]), budget=50, random_state=0) == plain


@pytest.mark.parametrize(
    ("f", "message"),
    [
        (lambda x, rng: x[:, 0], r"the pair \(values, controls\)"),
        (lambda x, rng: (x[:, 0], x[:, 0]), r"controls of the shape \(\d+, 2\)"),
        (lambda x, rng: (x[:, 0], np.full((len(x), 2), np.nan)), "NaN in its controls"),
    ],
)
def test_bad_controls(f, message):
    with pytest.raises(ValueError, match=message):
        integrate(f, budget=100, control_means=[0, 0])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"budget": 1}, "budget must be a whole number of at least 2"),
        ({"budget": 100.0}, "budget must be a whole number"),
        ({"budget": 3, "method": "mc-ulcb"}, "budget .* at least 4"),
        ({"method": "mc-ucb", "n_strata": 51}, "budget=100 is too small.* 102 .* 51 strata"),
        ({"budget": 6, "control_means": 0}, "too small.* for each control"),
        ({"dim": 0}, "dim must"),
        ({"method": "sobol"}, "method must be one of 'adaptive'"),
        ({"method": Calibrated()}, "method must be one of"),
        ({"method": Neyman()}, "set its variances"),
        ({"method": Neyman(variances=[1, 2]), "n_strata": 3}, "length of variances"),
        ({"method": ETC(alpha=2)}, "alpha must"),
        ({"method": MCULCB(a=-1)}, "a must"),
        ({"method": MCULCB(exploration=1)}, "exploration must"),
        ({"method": "ucb", "n_strata": 0}, "n_strata must"),
        ({"method": "ucb", "batch_size": 0}, "batch_size must"),
        ({"n_strata": 5}, "n_strata=5 has no meaning for method='adaptive'"),
        ({"batch_size": 5}, "batch_size=5 has no meaning"),
        *(({"dim": 2, "stratify": bad}, "stratify must") for bad in (2, -1, [], [0, 0], True, 0.5)),
        ({"control_means": [np.nan]}, "control_means"),
        ({"control_means": []}, "control_means must"),
        ({"confidence_level": 95}, "confidence_level must"),
        ({"random_state": -1}, "random_state must"),
    ],
)
def test_bad_arguments_cost_no_evaluation(options, message):
    with pytest.raises(ValueError, match=message):
        integrate(never_called, **{"budget": 100} | options)


def test_f_must_be_a_function():
    with pytest.raises(ValueError, match="f must be a function"):
        integrate([1, 2], budget=10)


@pytest.mark.filterwarnings("ignore::skstrat.exceptions.SuspiciousInputWarning")
def test_an_unseen_event_does_not_print_as_exact():
    result = integrate(lambda x, rng: 1.0 * (x[:, 0] < 1e-12), budget=100, random_state=0)
    assert str(result) == "integral 0.0000 (no variation in 100 evaluations)"
