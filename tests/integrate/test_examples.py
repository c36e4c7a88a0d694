"""The examples, at small sizes."""

import numpy as np
import pytest

from skstrat.integrate import MCULCB, integrate


def test_the_bridge_gives_brownian_motion(import_example):
    option, rng = import_example("asian_option"), np.random.default_rng(0)
    end = rng.normal(size=40_000)
    paths = option.brownian_bridge(end, rng)
    assert np.allclose(paths[:, -1], end)
    assert np.allclose(np.cov(paths.T), np.minimum.outer(option.DATES, option.DATES), atol=0.03)


def test_the_controls_closed_form_matches_a_simulation(import_example):
    option = import_example("asian_option")
    result = integrate(
        lambda x, rng: option.payoff_and_control(x, rng)[1], budget=50_000, random_state=0
    )
    assert abs(result.value - option.geometric_price()) < 4 * result.standard_error


def test_the_option_is_priced(import_example, capsys):
    import_example("asian_option").main([])
    prices = [float(line[18:].split()[0]) for line in capsys.readouterr().out.splitlines()]
    assert prices == pytest.approx([2.16] * 6, abs=0.6)
    assert prices[-1] == pytest.approx(2.16, abs=0.03)


def test_mc_ulcb_is_finer_where_the_payoff_varies(import_example):
    payoff = import_example("asian_option").payoff
    for seed in range(10):
        start, end = MCULCB().partition(payoff, budget=2000, random_state=seed)[:, 0].T
        assert end[0] - start[0] >= 8 * (end[-1] - start[-1])


def test_the_study_prints_its_tables_and_draws(import_example, tmp_path, capsys):
    pytest.importorskip("matplotlib")
    import_example("asian_option_study").main(["--repeats", "2", "--images", str(tmp_path)])
    assert "mc-ulcb" in capsys.readouterr().out
    assert len(list(tmp_path.glob("asian_option_*.png"))) == 2


def test_conditioning_keeps_the_mean_and_cuts_the_error(import_example, capsys):
    example = import_example("conditioning")
    example.main([])
    lines = capsys.readouterr().out.splitlines()[1:]
    values, errors = np.array([line[22:].split("±") for line in lines], float).T
    assert (np.abs(values - example.EXACT) < 4 * errors).all()
    assert (errors[1::2] < errors[::2]).all()
