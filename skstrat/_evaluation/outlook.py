"""Forecast how an evaluation's interval will narrow."""

import numpy as np
from scipy.special import ndtri

from skstrat._data.types import Array
from skstrat._estimation.estimate import estimate
from skstrat._evaluation.state import State
from skstrat.allocation import Calibrated, Proportional, Uniform
from skstrat.allocation._calibrated import item_mass
from skstrat.allocation._chance_model import ChanceModel
from skstrat.exceptions import NotEnoughLabelsError
from skstrat.metrics import Accuracy

_SCENARIOS = 200
_LEARNING_COST = 15  # labels: about what the hedged first round and an imperfect model lose
_CAUTION = (0.98, 1.14)  # on the variance, to which an interval's error model can only add
_BETTING_COST = 1.0  # in log wealth, for not knowing the best bet


def labels_for_margin(
    state: State, margin: float, level: float, interval: str
) -> tuple[Array, Array]:
    """The labels that this design and uniform sampling need, in equally likely scenarios."""
    if state.record.n_labels - len(state.record.given_position) >= state.n_drawable:
        done = np.array([float(state.n_drawable)])
        return done, done
    if interval == "fixed":
        quantile = ndtri((1 + level) / 2)
    else:
        quantile = np.sqrt(2 * (np.log(2 / (1 - level)) + _BETTING_COST))
    if isinstance(state.aim, Accuracy):
        ours, uniform = _by_model(state, margin / quantile)
    else:
        ours, uniform = _by_extrapolation(state, margin / quantile, level)
    return np.clip(ours, 1, state.n_drawable), np.clip(uniform, 1, state.pool.n_items)


def _by_model(state: State, standard_error: float) -> tuple[Array, Array]:
    """Each scenario is one way in which errors may follow the confidence."""
    design, observed = state.design, state.observed()
    sizes, size = design.strata.profile.sizes, state.pool.n_items
    rule = design.rule if isinstance(design.rule, Calibrated) else Calibrated()
    # A seed of its own keeps the forecast repeatable, and the evaluation's draws untouched.
    chances = ChanceModel(design.strata.profile, for_planning=True).scenarios(
        observed, _SCENARIOS, np.random.default_rng(0)
    )
    wanted = (standard_error * size) ** 2
    ours, uniform = [], []
    for chance, caution in zip(chances, np.linspace(*_CAUTION, _SCENARIOS), strict=True):
        variance = chance * (1 - chance)
        error = np.average(chance, weights=sizes)
        flat = np.ones(len(sizes))
        uniform.append(_draws_needed(sizes, flat, error * (1 - error) * flat, wanted))
        if isinstance(design.rule, Proportional):
            ours.append(_draws_needed(sizes, flat, variance, wanted))
        else:
            mass = item_mass(observed.profile, variance**0.5, rule._share(design.interval))
            ours.append(_draws_needed(sizes, mass, variance, wanted / caution) + _LEARNING_COST)
    return np.array(uniform if isinstance(design.rule, Uniform) else ours), np.array(uniform)


def _draws_needed(sizes: Array, mass: Array, variance: Array, wanted: float) -> float:
    """For a total with the wanted variance, drawing in proportion to `mass`."""
    # Rare errors make an interval lopsided and wider than its variance says: about one more
    # error, among the items drawn least, must be allowed for.
    rate = np.geomspace(0.5 / (sizes @ mass), 1 / mass.min(), 120)[:, None]
    probability = np.minimum(rate * mass, 1)
    parts = sizes * variance * (1 / probability - 1)
    total = parts.sum(axis=1)
    lopsided = (parts * (1 / probability - 1)).sum(axis=1) / np.maximum(total, 1e-300)
    reached = np.log(total + lopsided**2 + 1e-300)
    return float(np.exp(np.interp(-np.log(wanted), -reached, np.log(probability @ sizes))))


def _by_extrapolation(state: State, standard_error: float, level: float) -> tuple[Array, Array]:
    """Take the variance so far, with its own uncertainty, to fall as 1/n - 1/N."""
    try:
        now = estimate(state.aim, state.evidence(), level, "fixed")
    except NotEnoughLabelsError as error:
        raise NotEnoughLabelsError(
            f"A budget for {state.aim._name} can only be planned from an estimate. {error}"
        ) from error
    n = now.n_labels - len(state.record.given_position)
    # A variance from n labels rests on the few of them that vary: take a tenth.
    doubt = np.exp(ndtri((np.arange(_SCENARIOS) + 0.5) / _SCENARIOS) * np.sqrt(10 / (n + 10)))
    shrink = standard_error**2 / np.maximum(now.standard_error**2 * doubt, 1e-300)
    size = state.pool.n_items
    ours = 1 / (shrink * (1 / n - 1 / state.n_drawable) + 1 / state.n_drawable)
    return ours, 1 / (shrink * (1 / max(now.effective_n_labels, 1) - 1 / size) + 1 / size)
