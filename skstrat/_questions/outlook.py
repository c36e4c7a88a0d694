"""Forecast how an evaluation's interval will narrow."""

from typing import Any

import numpy as np
from scipy.special import expit, ndtri

from skstrat._data.estimate import Estimate
from skstrat._data.sample import LABELLED
from skstrat._data.types import Array
from skstrat._design.units import Units
from skstrat._engine.engine import Engine
from skstrat._forecast import priors
from skstrat._forecast.confidence import LOGIT_LIMIT, ConfidenceModel
from skstrat._forecast.features import Features
from skstrat._inference.worth import quantile_of
from skstrat._questions.estimates import infer
from skstrat.allocation import Calibrated, Proportional, Uniform
from skstrat.allocation._calibrated import Doubt, hedged_mass
from skstrat.exceptions import NotEnoughLabelsError
from skstrat.metrics import Accuracy

_SCENARIOS = 200
_LEARNING_COST = 15  # labels: about what the hedged first round and an imperfect model lose
_CAUTION = (0.98, 1.14)  # on the variance, for what an interval allows beyond it
_FEWEST_TO_EXTRAPOLATE = 100  # labels, where the confidence is not all that is known


def labels_for_margin(
    engine: Engine, margin: float, n_scenarios: int = _SCENARIOS
) -> tuple[Array, Array]:
    """The labels that this design and uniform sampling need, in equally likely scenarios."""
    n_drawn, level, design = n_drawn_labels(engine), engine.level, engine.design
    most = design.n_drawable + engine.sample.n_inherited
    if n_drawn >= most:
        return np.array([float(most)]), np.array([float(most)])
    quantile = quantile_of(engine.interval, level)
    knows_more = engine.planner.is_model_assisted and n_drawn >= _FEWEST_TO_EXTRAPOLATE
    knows_more = knows_more and Units(design).is_by_item
    is_plain = isinstance(engine.target(), Accuracy) and engine.pool.sample_weight is None
    if is_plain and design.aim.goal == "pool" and not knows_more:
        ours, uniform = _by_model(engine, margin / quantile, n_scenarios)
    else:
        ours, uniform = _by_extrapolation(engine, margin / quantile, most)
    return np.clip(ours, 1, most), np.clip(uniform, 1, engine.pool.n_items)


def n_drawn_labels(engine: Engine) -> int:
    return engine.sample.n_labels - engine.sample.n_given


def _by_model(engine: Engine, standard_error: float, n_scenarios: int) -> tuple[Array, Array]:
    """Each scenario is one way in which errors may follow the confidence."""
    design, draws, levels = engine.design, engine.sample.draws, engine.design.foresight.levels
    features = Features(levels, None)
    model = ConfidenceModel(features, design.lesson, priors.CONFIDENCE_FOR_PLANNING)
    rows, truth = (column[draws.status == LABELLED] for column in (draws.position, draws.truth))
    posterior = model.fit(rows, engine.pool.take(rows).is_right(truth))
    # A seed of its own keeps the forecast repeatable, and the evaluation's draws untouched.
    scenarios = model.scenarios(posterior, n_scenarios, np.random.default_rng(0))
    sizes = levels.sizes * design.n_drawable / engine.pool.size
    rule = design.rule if isinstance(design.rule, Calibrated) else Calibrated()
    wanted, flat = (standard_error * engine.pool.n_items) ** 2, np.ones(len(sizes))
    ours, uniform = [], []
    for coefficients, caution in zip(scenarios, np.linspace(*_CAUTION, n_scenarios), strict=True):
        chance = expit(-features.of_levels(coefficients).clip(-LOGIT_LIMIT, LOGIT_LIMIT))
        variance, error = chance * (1 - chance), float(np.average(chance, weights=sizes))
        uniform.append(_draws_needed(sizes, flat, error * (1 - error) * flat, wanted))
        if isinstance(design.rule, Proportional):
            ours.append(_draws_needed(sizes, flat, variance, wanted))
        else:
            doubt = Doubt(sizes, variance**0.5, flat, min(error, 1 - error))
            # The uniform share falls as labels come in, so take it a third of the way along.
            mass = hedged_mass(rule, doubt, uniform[-1] / 3, design.interval)
            needed = _draws_needed(sizes, mass, variance, wanted / caution)
            # Near a census the later draws make up for what the first ones missed.
            ours.append(needed + _LEARNING_COST * (1 - needed / sizes.sum()) ** 2)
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


def _by_extrapolation(engine: Engine, standard_error: float, most: int) -> tuple[Array, Array]:
    """Take the variance so far, with its own uncertainty, to fall as 1/n - 1/N."""
    try:
        now = infer(engine, engine.target(), interval="fixed")
    except NotEnoughLabelsError as error:
        raise NotEnoughLabelsError(
            f"A budget for {engine.target().display_name} can only be planned from an estimate. "
            f"{error}"
        ) from error
    n, size = n_drawn_labels(engine), engine.pool.n_items
    doubt = np.exp(ndtri((np.arange(_SCENARIOS) + 0.5) / _SCENARIOS) * doubt_of_variance(n))
    shrink = standard_error**2 / np.maximum(now.standard_error**2 * doubt, 1e-300)
    ours = 1 / (shrink * (1 / n - 1 / most) + 1 / most)
    return ours, uniform_size(now, shrink, size)


def doubt_of_variance(n: int) -> float:
    """Of its logarithm. A variance from `n` labels rests on the few that vary: take a tenth."""
    return float(np.sqrt(10 / (n + 10)))


def uniform_size(now: Estimate, shrink: Any, size: int) -> Any:
    """The uniform labels that would take today's variance times `shrink`."""
    return 1 / (shrink * (1 / max(now.effective_n_labels, 1) - 1 / size) + 1 / size)
