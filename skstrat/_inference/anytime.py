"""Set up the betting game of an anytime interval from a sample."""

import numpy as np

from skstrat._data.forecast import Forecast
from skstrat._data.pool import Pool
from skstrat._data.sample import LABELLED, PENDING, SKIPPED, WHOLE_POOL, Round
from skstrat._data.types import Array, Bounds
from skstrat._inference.betting import Game
from skstrat._inference.evidence import as_labels
from skstrat._inference.first_stage import widened_for_reserve
from skstrat._inference.totals import Estimator, Piece
from skstrat.metrics._base import Metric
from skstrat.metrics._hooks import per_item, traits_of

NEEDS_RANDOM_STRATA = (
    "An anytime interval needs a chance for every item at every step, which the papers' rules "
    'do not give. Use allocation="calibrated" or "uniform", or interval="fixed".'
)
_RISK_OF_RESERVE = 0.1  # the share of the error rate that goes to a reserve's own error


def check_bounded_mean(metric: Metric, pool: Pool) -> None:
    if not traits_of(metric).is_mean or not np.isfinite(metric.limits(pool)).all():
        raise ValueError(
            f"There is no anytime interval for {metric.display_name}: it needs a mean of bounded "
            "values, such as accuracy, the Brier score or PerItem(..., bounds=...). Use "
            "interval='fixed', with a budget chosen in advance."
        )
    if pool.sample_weight is not None:
        raise ValueError(
            "There is no anytime interval with sample_weight: it would have to allow for the "
            "heaviest item at every draw. Use interval='fixed', with a budget chosen in advance."
        )


def anytime_interval(estimator: Estimator, confidence_level: float) -> Bounds:
    pool = estimator.pool
    check_bounded_mean(estimator.metric, pool)
    game, risk = _game(estimator), 1 - confidence_level
    if pool.weight is None or pool.weight.max() == 1:
        return game.interval(confidence_level)
    ends = game.interval(1 - risk * (1 - _RISK_OF_RESERVE))
    return widened_for_reserve(ends, game.limits, pool, estimator.active, _RISK_OF_RESERVE * risk)


def _game(estimator: Estimator) -> Game:
    evidence, metric = estimator.evidence, estimator.metric
    pool, sample, draws = estimator.pool, evidence.sample, evidence.sample.handed_out
    low, high = metric.limits(pool)
    certain = sum((piece.totals(metric) for piece in estimator.certain_pieces()), np.zeros(2))
    counts = (
        np.ones(len(draws), bool) if estimator.active is None else estimator.active[draws.position]
    )
    share = pool.take(draws.position).weighted(counts / pool.n_items)
    value = np.where(draws.status == PENDING, np.nan, 0.0)
    labelled = np.flatnonzero(counts & (draws.status == LABELLED))
    answers = pool.take(draws.position[labelled])
    value[labelled] = per_item(metric, answers, as_labels(metric, answers, draws.truth[labelled]))

    control, boost = np.zeros(len(draws)), np.zeros(len(draws))
    sizes, totals, downside = [], [], []
    for index, (round_, forecast) in enumerate(zip(sample.rounds, evidence.forecasts, strict=True)):
        rows = np.flatnonzero(draws.round == index)
        if not len(rows):
            break
        if forecast is None:  # The middle of the range is a control variate too.
            so_far, reach = np.full(rows[-1] + 1, (low + high) / 2), (high - low) / 2
            expected = so_far[0] * (pool.n_items - certain[1])
        else:
            so_far, reach = (
                _expected(estimator, forecast, draws.position[: rows[-1] + 1]),
                high - low,
            )
            expected = _expected_total(estimator, forecast)
        control[rows] = so_far[rows]
        total = expected / pool.n_items - np.r_[0, np.cumsum(share[: rows[-1] + 1] * so_far)][rows]
        if not _can_bet(estimator, round_, len(rows)):
            own, largest = [len(rows)], np.full(1, np.inf)  # which allows no bet
        elif round_.n_cells:
            own, boost[rows] = [len(rows)], len(rows) / draws.probability[rows]
            largest = np.full(1, len(rows) * round_.largest_weight)
        else:  # Each draw of a simple sample is a round of its own.
            own, boost[rows] = [1] * len(rows), 1 / draws.probability[rows] - np.arange(len(rows))
            largest = boost[rows] * (1 if pool.weight is None else pool.weight.max())
        sizes += own
        totals.append(total[: len(own)])
        downside.append(reach * largest / pool.n_items)
    return Game(
        certain=certain[0] / pool.n_items,
        scale=(high - low) * (1 - certain[1] / pool.n_items),
        limits=(low, high),
        share=share,
        value=value,
        skipped=draws.status == SKIPPED,
        control=control,
        boost=boost,
        sizes=np.array(sizes, np.int64),
        control_total=np.concatenate(totals),
        downside=np.concatenate(downside),
    )


def _can_bet(estimator: Estimator, round_: Round, n_handed_out: int) -> bool:
    """Only on a whole round, or a simple sample, that could have taken any item that matters."""
    if n_handed_out < round_.n_cells:
        return False
    if round_.frame == WHOLE_POOL:
        return True
    frame = estimator.evidence.sample.frames[round_.frame]
    return all(np.all(frame[rows] == 1) for rows in estimator.open_rows())


def _piece(estimator: Estimator, forecast: Forecast, rows: Array | slice) -> Piece:
    chances = estimator.evidence.spelled(estimator.metric, forecast(rows), rows)
    return Piece(rows, estimator.pool.take(rows), chances)


def _expected(estimator: Estimator, forecast: Forecast, positions: Array) -> Array:
    piece = _piece(estimator, forecast, positions)
    values = [per_item(estimator.metric, piece.items, labels) for labels in piece.chances.labels]
    return np.asarray(np.sum(piece.chances.probability * values, axis=0))


def _expected_total(estimator: Estimator, forecast: Forecast) -> float:
    cache, key = estimator.evidence.cache, (forecast, repr(estimator.metric))
    if key not in cache:
        pieces = (_piece(estimator, forecast, rows) for rows in estimator.open_rows())
        # The entry keeps the metric alive, so that no other gets its address and so its repr.
        cache[key] = sum(piece.totals(estimator.metric)[0] for piece in pieces), estimator.metric
    return float(cache[key][0])
