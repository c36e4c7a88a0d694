"""Bounded monotone functions."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skstrat.integrate import integrate_monotone, worst_case_error, worst_case_lower_bound

METHODS = ["stratified", "control-variate", "trapezoid", "crude"]
N = 5


def step_at(jump):
    return lambda x, rng: x[:, 0] >= jump


@pytest.mark.parametrize(
    ("method", "jump", "worst"),
    [
        ("crude", 0.5, 1 / (4 * N)),
        ("control-variate", 0.2, 1 / (12 * N)),
        ("stratified", 1.5 / N, 1 / (4 * N**2)),
    ],
)
def test_the_worst_step_reaches_the_bound_without_bias(method, jump, worst):
    repeats = 2000
    values = [
        integrate_monotone(step_at(jump), budget=N, method=method, random_state=seed).value
        for seed in range(repeats)
    ]
    errors = np.array(values) - (1 - jump)
    assert worst_case_error(N, method=method) ** 2 == pytest.approx(worst)
    assert abs(np.mean(errors**2) - worst) <= 4 * np.std(errors**2) / np.sqrt(repeats) + 1e-15
    assert abs(errors.mean()) < 4 * np.sqrt(worst / repeats)


@pytest.mark.parametrize("n", [1, 2, 9, 100])
def test_the_trapezoid_reaches_its_bound_on_a_step_at_a_point(n):
    result = integrate_monotone(step_at(1 / (n + 1)), budget=n, method="trapezoid")
    assert abs(result.value - n / (n + 1)) == pytest.approx(1 / (2 * (n + 1)))
    assert result.standard_error == pytest.approx(1 / (2 * (n + 1)))


@settings(max_examples=150)
@given(
    st.sampled_from(METHODS),
    st.lists(st.floats(0, 1), min_size=1, max_size=8),
    st.integers(1, 50),
    st.booleans(),
    st.integers(0, 99),
)
def test_the_interval_always_holds(method, jumps, budget, increasing, seed):
    sign = 1 if increasing else -1
    result = integrate_monotone(
        lambda x, rng: sign * (2 + 3 * (x >= jumps).mean(axis=1)),
        budget=budget,
        method=method,
        bounds=sorted([2 * sign, 5 * sign]),
        increasing=increasing,
        random_state=seed,
    )
    truth = sign * (5 - 3 * np.mean(jumps))
    assert result.low - 1e-12 <= truth <= result.high + 1e-12
    assert result.low <= result.value <= result.high
    assert result.standard_error == pytest.approx(3 * worst_case_error(budget, method=method))
    if method == "trapezoid":
        assert abs(result.value - truth) <= result.standard_error + 1e-12


@pytest.mark.parametrize("method", ["control-variate", "trapezoid"])
def test_the_line_between_the_bounds_is_exact(method):
    options = {"budget": 7, "method": method, "bounds": (2, 5), "random_state": 0}
    rising = integrate_monotone(lambda x, rng: 2 + 3 * x, **options)
    falling = integrate_monotone(lambda x, rng: 5 - 3 * x, increasing=False, **options)
    assert [rising.value, falling.value] == pytest.approx([3.5, 3.5])


def test_a_constant_gives_its_value():
    assert integrate_monotone(lambda x, rng: np.full(len(x), 0.1), budget=7).value == 0.1


@given(st.sampled_from(METHODS), st.integers(1, 10**6))
def test_no_method_beats_the_lower_bound(method, n):
    assert (n * worst_case_lower_bound(n)) ** 2 == pytest.approx(1 / 32)
    assert worst_case_lower_bound(n, p=1) == pytest.approx(1 / (8 * n))
    assert worst_case_lower_bound(n) < worst_case_error(n, method=method)


@pytest.mark.parametrize(
    ("f", "options", "message"),
    [
        (lambda x, rng: 1 - x, {}, "does not fit increasing=True"),
        (lambda x, rng: rng.random(len(x)), {}, "noisy or not monotone"),
        (lambda x, rng: 2 * x, {}, r"outside bounds=\(0, 1\)"),
        (lambda x, rng: x * np.nan, {}, "NaN"),
        (step_at(0.5), {"bounds": (1, 0)}, "increasing=False"),
        (step_at(0.5), {"bounds": 1}, "the pair"),
        (step_at(0.5), {"bounds": (0, np.inf)}, "finite"),
        (step_at(0.5), {"budget": 0}, "budget must"),
        (step_at(0.5), {"method": "simpson"}, "method must"),
        (step_at(0.5), {"increasing": "no"}, "True or False"),
    ],
)
def test_errors(f, options, message):
    with pytest.raises(ValueError, match=message):
        integrate_monotone(f, random_state=0, **{"budget": 20} | options)
