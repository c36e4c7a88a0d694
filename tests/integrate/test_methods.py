"""What each method does that the others do not."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn.base import clone

from skstrat.allocation import ETC, MCUCB, Neyman, Uniform
from skstrat.integrate import MCULCB, integrate
from skstrat.integrate._exploration import claims_of_halves
from skstrat.stratify import minimax_n_strata


def loud_at_the_end(x, rng):
    return np.where(x[:, -1] > 0.75, 10, 0.5) * rng.normal(size=len(x))


def watch(f, **options):
    """The result, the size of each call, and all points and values in order."""
    calls = []

    def watched(x, rng):
        calls.append((x, f(x, rng)))
        return calls[-1][1]

    result = integrate(watched, random_state=0, **options)
    x, y = map(np.concatenate, zip(*calls, strict=True))
    return result, [len(x) for x, _ in calls], x, y


@pytest.mark.parametrize("method", ["crude", Uniform()])
def test_crude_is_the_sample_mean(method):
    result, sizes, _, y = watch(loud_at_the_end, budget=300, method=method)
    assert sizes == [300]
    assert result.value == pytest.approx(y.mean())
    assert result.standard_error == pytest.approx(stats.sem(y))
    assert result.effective_n_labels == pytest.approx(300)


def test_proportional_is_the_textbook_estimate_on_the_minimax_strata():
    k = minimax_n_strata(600)
    result, sizes, x, y = watch(loud_at_the_end, budget=600, method="proportional")
    by_stratum = np.array([y[np.floor(k * x[:, 0]) == h] for h in range(k)])
    assert len(sizes) == 2
    assert result.value == pytest.approx(by_stratum.mean())
    assert result.standard_error == pytest.approx(np.linalg.norm(stats.sem(by_stratum, axis=1)) / k)


def test_a_latin_hypercube_has_one_draw_in_each_slice():
    _, _, x, _ = watch(loud_at_the_end, budget=50, dim=3, method="latin-hypercube")
    assert (np.sort(np.floor(50 * x), axis=0) == np.arange(50)[:, None]).all()


def test_a_latin_hypercube_knows_its_error_on_a_sum():
    result, *_ = watch(lambda x, rng: x.sum(axis=1), budget=500, dim=4, method="latin-hypercube")
    assert result.standard_error == pytest.approx(np.sqrt(4 / 12 / 500**3), rel=0.15)


def test_mc_ucb_follows_the_printed_algorithm_draw_by_draw():
    rule = MCUCB(a=2.0, smoothing=0)
    result, _, x, y = watch(loud_at_the_end, budget=150, method=rule, n_strata=4, batch_size=1)
    stratum = np.floor(4 * x[:, 0])
    assert sorted(stratum[:8]) == [0, 0, 1, 1, 2, 2, 3, 3]
    for t in range(8, 150):
        seen = [y[:t][stratum[:t] == h] for h in range(4)]
        assert stratum[t] == np.argmax([(s.std() + 2 / np.sqrt(len(s))) / len(s) for s in seen])
    assert result.value == pytest.approx(np.mean([y[stratum == h].mean() for h in range(4)]))


def test_etc_explores_evenly_and_then_commits():
    _, sizes, x, _ = watch(loud_at_the_end, budget=400, method=ETC(alpha=0.2), n_strata=4)
    assert sizes == [80, 320]
    assert np.bincount((4 * x[:80, 0]).astype(int)).tolist() == [20] * 4


def test_neyman_takes_the_variances_from_left_to_right():
    _, _, x, _ = watch(loud_at_the_end, budget=400, method=Neyman(variances=[1, 9]), n_strata=2)
    assert np.sum(x < 0.5) == 100


@pytest.mark.parametrize("method", ["adaptive", "etc", "ucb", "mc-ucb", "mc-ulcb"])
@pytest.mark.parametrize("dim", [1, 2])
def test_adaptive_methods_draw_where_the_noise_is(method, dim):
    _, _, x, _ = watch(loud_at_the_end, budget=2000, dim=dim, method=method)
    assert np.mean(x[:, -1] > 0.75) > 0.45


def test_the_default_calls_in_few_batches_of_bounded_size():
    assert watch(loud_at_the_end, budget=2000)[1] == [200, 400, 1400]
    assert max(watch(loud_at_the_end, budget=70_000, method="crude")[1]) == 2**16


def test_the_default_sees_a_jump_wherever_it_lies():
    for edge in np.linspace(0.05, 0.95, 91):
        result = integrate(lambda x, rng, edge=edge: x[:, 0] < edge, budget=60, random_state=0)
        assert result.low < edge < result.high


@pytest.mark.parametrize("seed", range(5))
def test_mc_ulcb_is_finer_where_the_function_varies(seed):
    def f(x, rng):
        return 50 * np.maximum(x[:, 1] - 0.5, 0) ** 2 + 0.01 * rng.normal(size=len(x))

    ends = MCULCB().partition(f, budget=2000, dim=2, stratify=1, random_state=seed)
    assert (ends[:, 0] == [0, 1]).all()
    start, end = ends[:, 1].T
    assert [*start, 1] == [0, *end]
    assert end[0] == 0.5
    assert end[-1] - start[-1] <= end[0] / 4


def test_mc_ulcb_does_not_split_plain_noise_or_against_a_large_penalty():
    def noise(x, rng):
        return rng.normal(size=len(x))

    assert len(MCULCB().partition(noise, budget=2000, random_state=0)) == 1
    assert len(MCULCB().partition(loud_at_the_end, budget=2000, random_state=0)) > 1
    assert len(MCULCB(a=100).partition(loud_at_the_end, budget=2000, random_state=0)) == 1


@pytest.mark.parametrize("options", [{"a": 0}, {"exploration": 0.001}, {"exploration": 0.999}])
def test_mc_ulcb_keeps_its_budget_at_extreme_options(options):
    method = clone(MCULCB(**options))
    result, sizes, _, _ = watch(loud_at_the_end, budget=500, method=method, batch_size=50)
    assert sum(sizes) == 500
    assert result.standard_error > 0


@given(st.floats(0.01, 10), st.floats(0.01, 10), st.floats(0, 5), st.floats(0.001, 5))
def test_claims_lie_between_the_even_split_and_the_best(first, second, gap, width):
    whole = np.sqrt((first**2 + second**2) / 2 + gap**2)
    claims = claims_of_halves(first, second, whole, width)
    least, most = sorted([0.5, first / (first + second)])
    assert sum(claims) <= 1 + 1e-12
    assert least - 1e-12 <= claims[0] / sum(claims) <= most + 1e-12
