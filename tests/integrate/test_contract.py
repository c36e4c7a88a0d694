"""What every method promises."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skstrat import Estimate
from skstrat.exceptions import SuspiciousInputWarning
from skstrat.integrate import integrate


def noisy(x, rng):
    """Its mean is half the number of columns."""
    return x.sum(axis=1) + x[:, 0] * rng.normal(size=len(x))


@settings(max_examples=12)
@given(budget=st.integers(4, 700), dim=st.integers(1, 5), seed=st.integers(0, 99))
def test_the_budget_is_spent_exactly_and_inside_the_cube(method, budget, dim, seed):
    calls = []

    def f(x, rng):
        calls.append(x)
        return noisy(x, rng)

    result = integrate(f, budget=budget, dim=dim, method=method, random_state=seed)
    points = np.vstack(calls)
    assert isinstance(result, Estimate)
    assert points.shape == (budget, dim)
    assert result.n_labels == budget
    assert min(map(len, calls)) > 0
    assert 0 < points.min() <= points.max() < 1
    assert result.low < result.value < result.high


@pytest.mark.parametrize("constant", [0.0, 0.1, -3e100])
def test_a_constant_gives_its_value(method, constant):
    with pytest.warns(SuspiciousInputWarning, match="no variation") as caught:
        result = integrate(lambda x, rng: np.full(len(x), constant), budget=333, method=method)
    assert result.low == result.value == result.high == constant
    assert result.standard_error == 0
    assert caught[0].filename == __file__


def test_the_seed_fixes_the_result(method):
    def run(seed):
        return integrate(noisy, budget=200, dim=2, method=method, random_state=seed)

    assert run(1) == run(1) != run(2)
    assert run(np.random.default_rng(1)) == run(np.random.default_rng(1))


@pytest.mark.parametrize(("scale", "shift"), [(2.0**-70, 0), (2.0**300, 0), (1, 1000)])
def test_units_do_not_matter(method, scale, shift):
    options = {"budget": 400, "method": method, "random_state": 0}
    plain = integrate(noisy, **options)
    moved = integrate(lambda x, rng: scale * noisy(x, rng) + shift, **options)
    for end in ("low", "value", "high"):
        assert (getattr(moved, end) - shift) / scale == pytest.approx(getattr(plain, end))


@pytest.mark.parametrize("dim", [1, 3])
def test_the_estimate_is_near_the_truth(method, dim):
    result = integrate(noisy, budget=5000, dim=dim, method=method, random_state=0)
    assert abs(result.value - dim / 2) < 4 * result.standard_error < 0.05


def test_a_higher_confidence_level_widens_the_interval(method):
    narrow, wide = (
        integrate(noisy, budget=200, method=method, confidence_level=level, random_state=0)
        for level in (0.8, 0.99)
    )
    assert wide.low < narrow.low < narrow.high < wide.high
    assert wide.confidence_level == 0.99


def test_only_the_named_column_is_stratified(method):
    def f(x, rng):
        return x[:, 2] + 0.01 * x[:, 0]

    right, wrong = (
        integrate(f, budget=1000, dim=4, stratify=columns, method=method, random_state=0)
        for columns in (2, [1, 3])
    )
    for result in (right, wrong):
        assert abs(result.value - 0.505) < 4 * result.standard_error
    assert 500 < wrong.effective_n_labels < 1200
    if method != "crude":
        assert right.effective_n_labels > 3 * wrong.effective_n_labels


def test_a_function_may_write_to_its_points(method):
    def overwriting(x, rng):
        values = noisy(x, rng)
        x[:] = 0
        return values

    options = {"budget": 200, "dim": 2, "method": method, "random_state": 0}
    assert integrate(overwriting, **options) == integrate(noisy, **options)


def test_a_control_takes_out_the_noise_that_it_shares(method):
    def f(x, rng):
        shared, other, own = rng.normal(size=(3, len(x)))
        return x[:, 0] ** 2 + 5 * shared - 2 * other + 0.1 * own, np.c_[shared + 7, 1e9 * other]

    result = integrate(f, budget=1000, method=method, control_means=[7, 0], random_state=0)
    assert abs(result.value - 1 / 3) < 4 * result.standard_error < 0.05
    assert result.effective_n_labels > 100_000


def test_constant_and_repeated_controls_are_harmless(method):
    def with_controls(pick):
        def f(x, rng):
            shared = rng.normal(size=len(x))
            return shared + noisy(x, rng), np.c_[shared, shared, np.full(len(x), 0.1 + 0.2)][
                :, pick
            ]

        means = np.array([0, 0, 0.3])[pick]
        return integrate(f, budget=300, method=method, control_means=means, random_state=0)

    assert with_controls([0, 1, 2]).value == pytest.approx(with_controls([0]).value)
