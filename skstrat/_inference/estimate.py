"""Put an estimate together."""

from dataclasses import replace

import numpy as np

from skstrat._data.checks import listing
from skstrat._data.estimate import Estimate
from skstrat._data.sample import SKIPPED
from skstrat._data.types import Array
from skstrat._inference.anytime import anytime_interval
from skstrat._inference.evidence import Evidence
from skstrat._inference.fixed import Fixed
from skstrat._inference.linearise import Linearised
from skstrat._inference.review import ReviewEstimator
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
    review = None if evidence.review is None else ReviewEstimator(metric, evidence, domain)
    estimator = Estimator(metric, evidence, domain) if review is None else review.first
    stages = [estimator] if review is None else [estimator, review]
    size, pending = float(estimator.n_items), evidence.sample.pending
    if (n_skipped := sum(len(stage.skipped) for stage in stages)) == size:
        raise NotEnoughLabelsError("Every item was skipped, so there is nothing to estimate.")
    result = Estimate(
        metric=metric.display_name, value=np.nan, low=np.nan, high=np.nan, standard_error=0.0,
        confidence_level=confidence_level, interval=interval, effective_n_labels=size,
        n_labels=len(estimator.answered), n_skipped=n_skipped, skipped_share=n_skipped / size,
        n_pending=len(pending) if domain is None else int(np.isin(pending, domain).sum()),
    )  # fmt: skip
    is_whole = scope == "pool" and size == (evidence.pool.size if domain is None else len(domain))
    if is_whole and all(stage.is_census for stage in stages):
        exact = estimator.metric.value(estimator.totals)
        result = replace(result, value=exact, low=exact, high=exact)
    else:
        result = _with_interval(result, estimator, review, scope, is_whole=is_whole)
    return without_unseen_skips(result, stages, quantile_of(interval, confidence_level))


def _with_interval(
    result: Estimate,
    estimator: Estimator,
    review: ReviewEstimator | None,
    scope: str,
    *,
    is_whole: bool,
) -> Estimate:
    linear, level, size = linearise(estimator), result.confidence_level, estimator.n_items
    fixed, skipped = Fixed(linear, scope), _skipped_weight(estimator)
    possible = linear.possible() if is_whole and review is None else linear.limits
    passed_over = estimator.positions[linear.is_passed_over]
    if review is not None:
        second = Linearised(review)
        fixed, skipped = (
            Fixed(second, scope, fixed.as_first_stage(second)),
            skipped + _skipped_weight(review),
        )
        passed_over = np.r_[passed_over, review.rows_in_pool[second.is_passed_over]]
    ends = anytime_interval(estimator, level) if result.interval == "anytime" else fixed.ends(level)
    value, low, high = np.clip([fixed.value, *ends], *possible).tolist()
    among = size if scope == "pool" else np.inf
    return replace(
        result,
        value=value,
        low=min(low, value),
        high=max(high, value),
        standard_error=fixed.standard_error,
        effective_n_labels=uniform_labels(
            fixed.linear, value, high - low, quantile_of(result.interval, level), among
        ),
        n_passed_over=len(passed_over),
        passed_over=tuple(estimator.pool.positions_of(passed_over).tolist()),
        skipped_share=max(skipped, result.n_skipped) / size,
    )


def linearise(estimator: Estimator) -> Linearised:
    """Raises NotEnoughLabelsError where the draws cannot carry an estimate."""
    if not estimator.is_census:
        if names := estimator.evidence.sample.strata_of(estimator.unreached):
            raise NotEnoughLabelsError(
                f"{estimator.metric.display_name} depends on strata without a label: "
                f"{listing(names)}. Label further draws, which reach them."
            )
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
