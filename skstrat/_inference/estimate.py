"""Put an estimate together."""

from dataclasses import replace

import numpy as np

from skstrat._data.estimate import Estimate
from skstrat._data.sample import SKIPPED
from skstrat._data.types import Array
from skstrat._inference.anytime import anytime_interval
from skstrat._inference.evidence import Evidence
from skstrat._inference.fixed import Fixed
from skstrat._inference.linearise import Linearised
from skstrat._inference.totals import Estimator
from skstrat._inference.unseen_skips import without_unseen_skips
from skstrat._inference.worth import quantile_of, uniform_labels
from skstrat.exceptions import NotEnoughLabelsError
from skstrat.metrics._base import Metric
from skstrat.metrics._hooks import check_support


def infer_from(
    metric: Metric,
    evidence: Evidence,
    confidence_level: float,
    interval: str = "fixed",
    *,
    domain: Array | None = None,
    scope: str = "pool",
) -> Estimate:
    """The metric over the pool, or over the positions in `domain`."""
    estimator = Estimator(metric, evidence, domain)
    result = _estimate(estimator, confidence_level, interval, scope)
    return without_unseen_skips(result, estimator, quantile_of(interval, confidence_level))


def _estimate(estimator: Estimator, confidence_level: float, interval: str, scope: str) -> Estimate:
    metric, evidence, domain, pool = (
        estimator.metric,
        estimator.evidence,
        estimator.domain,
        estimator.pool,
    )
    size = float(estimator.n_items)
    if len(estimator.skipped) == size:
        raise NotEnoughLabelsError("Every item was skipped, so there is nothing to estimate.")
    pending = evidence.sample.pending
    result = Estimate(
        metric=metric.display_name, value=np.nan, low=np.nan, high=np.nan, standard_error=0.0,
        confidence_level=confidence_level, interval=interval, effective_n_labels=size,
        n_labels=len(estimator.answered), n_skipped=len(estimator.skipped),
        n_pending=len(pending) if domain is None else int(np.isin(pending, domain).sum()),
        skipped_share=len(estimator.skipped) / size,
    )  # fmt: skip
    is_whole = scope == "pool" and size == (pool.size if domain is None else len(domain))
    if estimator.is_census and is_whole:
        exact = estimator.metric.value(estimator.totals)
        return replace(result, value=exact, low=exact, high=exact)

    linear, skipped = linearise(estimator), _skipped_weight(estimator)
    fixed = Fixed(linear, scope)
    possible = linear.possible() if is_whole else linear.limits
    value = float(np.clip(linear.value, *possible))
    if interval == "anytime":
        low, high = np.clip(anytime_interval(estimator, confidence_level), *possible)
    else:
        low, high = np.clip(fixed.ends(confidence_level), *possible)
    among = size if scope == "pool" else np.inf
    worth = uniform_labels(fixed, value, high - low, quantile_of(interval, confidence_level), among)
    passed_over = pool.positions_of(estimator.positions[linear.is_pending & (linear.own > 0)])
    return replace(
        result,
        value=value,
        low=float(min(low, value)),
        high=float(max(high, value)),
        standard_error=fixed.standard_error,
        effective_n_labels=worth,
        n_passed_over=len(passed_over),
        passed_over=tuple(passed_over.tolist()),
        skipped_share=max(skipped, result.n_skipped) / size,
    )


def linearise(estimator: Estimator) -> Linearised:
    """Raises NotEnoughLabelsError where the draws cannot carry an estimate."""
    if not estimator.is_census:
        labelled, drawn_from = estimator.support
        check_support(estimator.metric, labelled, drawn_from)
        if not labelled.size and not len(estimator.unreached):
            raise NotEnoughLabelsError(
                f"None of the drawn items that bear on {estimator.metric.display_name} has a "
                "label yet."
            )
        if _skipped_weight(estimator) >= drawn_from.n_items - labelled.size:
            raise NotEnoughLabelsError("Nearly all drawn items were skipped. Label more.")
    return Linearised(estimator)


def _skipped_weight(estimator: Estimator) -> float:
    """How many items of the pool the skipped draws stand for."""
    each = 1.0 if estimator.items.weight is None else estimator.items.weight
    return float(np.sum(estimator.weight * each * (estimator.status == SKIPPED)))
