"""Bias and coverage against known means. With `-m slow -s`, this prints the manual's table."""

import numpy as np
import pytest
from scipy.special import ndtr, ndtri

from skstrat.integrate import integrate

pytestmark = pytest.mark.filterwarnings("ignore::skstrat.exceptions.SuspiciousInputWarning")

# Each function with its dimension and its mean.
PROBLEMS = {
    "smooth": (lambda x, rng: np.exp(x[:, 0]), 1, np.e - 1),
    "step": (lambda x, rng: x[:, 0] < 0.5**0.5, 1, 0.5**0.5),
    "loud noise": (lambda x, rng: x[:, 0] + rng.normal(scale=10, size=len(x)), 1, 0.5),
    "log-normal noise": (lambda x, rng: rng.lognormal(sigma=1.5, size=len(x)), 1, np.exp(1.125)),
    "rare anywhere": (lambda x, rng: rng.random(len(x)) < 0.005, 1, 0.005),
    "rare in a tail": (lambda x, rng: rng.normal(ndtri(x[:, 0])) > 3.5, 1, ndtr(-3.5 / 2**0.5)),
    "quarter disc": (lambda x, rng: np.sum(x**2, axis=1) < 1, 2, np.pi / 4),
    "product of 8": (lambda x, rng: np.prod(0.5 + x, axis=1), 8, 1.0),
}


def simulate(name, problem, repeats, budget, **options):
    """Bias in standard deviations, coverage, and budget times mean squared error."""
    f, dim, truth = problem
    results = [
        integrate(f, budget=budget, dim=dim, random_state=seed, **options)
        for seed in range(repeats)
    ]
    errors = np.array([result.value for result in results]) - truth
    coverage = np.mean([result.low <= truth <= result.high for result in results])
    bias, squares = errors.mean() / errors.std(), budget * errors**2
    print(
        f"\n{name}, {budget}, {options}: budget x MSE {squares.mean():.3g} ± "
        f"{squares.std() / repeats**0.5:.2g}, bias {bias:+.2f} ± {repeats**-0.5:.2f}, "
        f"coverage {coverage:.3f} ± {np.sqrt(coverage * (1 - coverage) / repeats):.3f}"
    )
    return bias, coverage, squares.mean()


def test_the_default_is_unbiased_where_adapting_tempts_bias():
    repeats = 400
    problem = (lambda x, rng: rng.random(len(x)) < 0.05, 1, 0.05)
    bias, coverage, _ = simulate("one in twenty", problem, repeats, 300)
    assert abs(bias) < 4 / repeats**0.5
    assert coverage > 0.95 - 3 * np.sqrt(0.95 * 0.05 / repeats)


@pytest.mark.slow
@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.parametrize("method", ["adaptive", "latin-hypercube", "crude"])
def test_unbiased_methods_cover(name, method):
    bias, coverage, _ = simulate(name, PROBLEMS[name], 2000, 2000, method=method)
    assert abs(bias) < 4 / 2000**0.5
    assert coverage >= 0.93


@pytest.mark.slow
@pytest.mark.parametrize("method", ["mc-ucb", "mc-ulcb"])
def test_the_papers_rules_fall_short_on_a_rare_event(method):
    """The manual warns of this: a stratum that has shown no event is starved."""
    name = "rare anywhere"
    bias, _, _ = simulate(name, PROBLEMS[name], 500, 2000, method=method)
    assert bias < -4 / 500**0.5


@pytest.mark.slow
@pytest.mark.parametrize("method", ["adaptive", "latin-hypercube", "crude", "proportional"])
def test_fitted_controls_keep_the_coverage_at_a_small_budget(method):
    def f(x, rng):
        noise = rng.normal(size=(len(x), 5))
        return x.sum(axis=1) + noise.sum(axis=1), noise[:, :4]

    bias, coverage, _ = simulate(
        "controls", (f, 2, 1.0), 2000, 60, method=method, control_means=[0] * 4
    )
    assert abs(bias) < 4 / 2000**0.5
    assert coverage >= 0.93


@pytest.mark.slow
def test_the_default_on_the_asian_option(import_example):
    price = import_example("asian_option_study").reference_price(1_000_000)
    bias, coverage, n_mse = simulate(
        "option", (import_example("asian_option").payoff, 1, price), 2000, 2000
    )
    assert abs(bias) < 4 / 2000**0.5
    assert coverage >= 0.93
    assert n_mse <= 9
