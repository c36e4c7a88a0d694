"""The margin that a number of labels will give."""

import numpy as np
from scipy.special import ndtri

from skstrat._engine.engine import Engine
from skstrat._questions.outlook import labels_for_margin, n_drawn_labels
from skstrat._questions.reviewed import answered_review
from skstrat.exceptions import NotEnoughLabelsError
from skstrat.metrics._hooks import traits_of

_SCENARIOS_BY_STEP = (5, 5, 80)  # only the last step need be precise


def expected_margin(engine: Engine, n_more: int) -> float | None:
    """The median forecast of the half-width, or None where there is none."""
    if answered_review(engine) is not None:
        return None
    n, most = n_drawn_labels(engine) + n_more, engine.design.n_drawable + engine.sample.n_inherited
    if n_more >= engine.design.n_drawable - engine.n_handed_out:
        return 0.0 if engine.pool.position is None else None  # a reserve has an error of its own
    if engine.aim.is_leaderboard or engine.pool.sample_weight is not None:
        return None
    margin = 1 / np.sqrt(n)
    try:
        for n_scenarios in _SCENARIOS_BY_STEP:
            needed = min(np.median(labels_for_margin(engine, margin, n_scenarios)[0]), most - 0.5)
            # A squared margin is about proportional to 1/n - 1/N.
            margin *= np.sqrt((1 / n - 1 / most) / (1 / needed - 1 / most))
    except NotEnoughLabelsError:
        return None
    has_settled = n / 2 < needed < n * 2
    return float(margin) if has_settled else None


def widest_uniform_margin(engine: Engine, n: int) -> float | None:
    """For a bounded mean: what `n` uniform labels give if the values lie at both bounds."""
    low, high = engine.limits()
    is_plain = traits_of(engine.target()).is_mean and engine.pool.weights is None
    # Draws that aim at the best model or at groups can leave this interval wider.
    is_plain &= engine.aim.goal not in ("best", "groups") and answered_review(engine) is None
    if not (is_plain and np.isfinite(high - low) and engine.interval == "fixed"):
        return None
    drawable = engine.design.n_drawable
    spread = (high - low) / 2 * drawable / engine.pool.size
    return float(ndtri((1 + engine.level) / 2) * spread * np.sqrt(max(1 / n - 1 / drawable, 0)))
