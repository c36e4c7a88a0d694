"""Start from labels that were drawn before: an earlier evaluation's, or a random sample."""

from dataclasses import dataclass, replace
from functools import cached_property
from time import time

import numpy as np

from skstrat._answers.choice import label_kind
from skstrat._data.log import CORRECTION, Entry, Log
from skstrat._data.pool import Pool
from skstrat._data.sample import (
    LABELLED,
    PENDING,
    SKIPPED,
    WHOLE_POOL,
    Draws,
    Round,
    Sample,
    even_credits,
    locate,
)
from skstrat._data.strata import NamedStrata
from skstrat._data.types import Array
from skstrat._data.warn import warn
from skstrat._design.by_threshold import without_own_draws
from skstrat._engine.changed_pool import moved, out_of_reach
from skstrat._engine.engine import Engine
from skstrat._engine.entries import as_answers
from skstrat._engine.translation import check_same_items, translate
from skstrat._inference.weights import counted_draws
from skstrat.metrics._base import Metric

_FIRST_ROUND, _GROWTH = 20, 0.35  # of the rounds into which a simple sample is cut


@dataclass(frozen=True)
class Earlier:
    evaluation: Engine
    # If the items were matched by id: each new row's earlier row, or -1 for a new item.
    order: Array | None = None

    @cached_property
    def _mass(self) -> Array:
        return self.evaluation.planner.intended_mass()

    def intended_mass(self) -> Array:
        return self._mass if self.order is None else np.r_[self._mass, 0][self.order]

    def sample(self) -> Sample:
        """In the new pool's rows."""
        old = self.evaluation.sample.copy()
        if self.evaluation.aim.has_ladder:
            old, at_hand = without_own_draws(old)
            old = _with_answers(old, at_hand)
            old.n_given += len(at_hand.given_position)
        old = answered_part(old)
        if self.order is None:
            return old
        share_kept = self.intended_mass().sum() / self._mass.sum() if self._mass.any() else 1.0
        return moved(old, self.order, self.evaluation.pool.size, share_kept or 1.0)

    def log(self, pool: Pool, start: Sample, said: Log) -> Log:
        """What was said of the items that the new evaluation starts with."""
        old, rows = self.evaluation, np.r_[start.answers()[0], start.answers(SKIPPED)[0]]
        before = rows if self.order is None else self.order[rows]
        old_positions, positions = old.pool.positions_of(before), pool.positions_of(rows)
        now_at = dict(zip(old_positions.tolist(), positions.tolist(), strict=True))
        entries = (entry for entry in said.entries if entry.position in now_at)
        return Log(entry._replace(position=now_at[entry.position]) for entry in entries)


def answered_part(sample: Sample) -> Sample:
    """What follows the last answer is not part of the sample, and can be drawn anew."""
    old = sample.copy()
    draws = old.draws.take(slice(np.flatnonzero(counted_draws(old)).max(initial=-1) + 1))
    return replace(old, draws=draws, rounds=old.rounds[: draws.round.max(initial=-1) + 1])


def as_random_sample(
    given: Sample, size: int, rng: np.random.Generator, strata: NamedStrata | None = None
) -> Sample:
    """Answers at hand as the draws of a simple random sample, of the pool or of each stratum."""
    if not (n := len(given.given_position)):
        raise ValueError("random_labels needs labels at hand: pass them as y or correct.")
    order = rng.permutation(n)
    draws = Draws.planned(
        given.given_position[order], 0, np.zeros(n), np.full(n, 1 / size), np.ones(n)
    )
    draws = replace(draws, status=np.full(n, LABELLED), truth=given.given_truth[order])
    sample = Sample(draws=draws, rounds=[Round(0)], n_inherited=n, n_handed_out=n)
    if strata is None:
        return _in_short_rounds(sample)
    stratum = strata.code[draws.position].astype(np.int64)
    frame = (strata.code.astype(np.int64) + 1).astype(np.min_scalar_type(len(strata.names)))
    return replace(
        sample,
        draws=replace(draws, cell=stratum, probability=1 / np.bincount(strata.code)[stratum]),
        rounds=[Round(0, frame=0)],
        frames=(frame,),
        stratum_names=strata.names,
    )


def _in_short_rounds(sample: Sample) -> Sample:
    """A simple random sample is a series of them, each of which can learn from those before."""
    draws, last = sample.draws, sample.rounds[-1]
    rows = np.flatnonzero(draws.round == len(sample.rounds) - 1)
    is_stratified = last.frame != WHOLE_POOL and sample.frames[last.frame].max() > 1
    if last.n_cells or is_stratified or not len(rows):
        return sample
    starts, size = [0], round(1 / draws.probability[rows[0]])
    while starts[-1] + 1.5 * (length := max(_FIRST_ROUND, int(_GROWTH * starts[-1]))) < len(rows):
        starts.append(starts[-1] + length)
    piece = np.searchsorted(starts, np.arange(len(rows)), side="right") - 1
    draws.round[rows] += piece
    draws.probability[rows] = 1 / (size - np.array(starts)[piece])
    draws.credit[rows] = even_credits(size, 0, len(rows))
    return replace(sample, rounds=[*sample.rounds, *[last] * (len(starts) - 1)])


def inherit(
    earlier: Earlier, pool: Pool, metric: Metric, given: Sample
) -> tuple[Pool, Sample, Log]:
    """The pool with any new classes, and the earlier sample and log in its terms."""
    old = earlier.sample()
    draws, n = old.draws, len(old.draws)
    labelled = np.flatnonzero(draws.status == LABELLED)
    positions = np.r_[old.given_position, draws.position[labelled]]
    truth = np.r_[old.given_truth, draws.truth[labelled]]
    pool, truth = translated(earlier, pool, metric, positions, truth)
    given_truth, draws.truth[labelled] = np.split(truth, [len(old.given_position)])
    is_lost = np.isnan(draws.truth)
    draws.status[is_lost], draws.truth[is_lost], draws.step[:] = PENDING, 0.0, -1

    rounds = [replace(round_, step=0) for round_ in old.rounds]
    sample = Sample(draws=draws, rounds=rounds, frames=old.frames, n_inherited=n, n_handed_out=n)
    sample.stratum_names, is_kept = old.stratum_names, ~np.isnan(given_truth)
    sample = out_of_reach(sample, old.given_position[~is_kept], pool.size)
    sample.given_position, sample.given_truth = old.given_position[is_kept], given_truth[is_kept]
    log = earlier.log(pool, sample, earlier.evaluation.log)
    given = _reconciled(given, sample, pool, metric, log)
    sample = _with_answers(_in_short_rounds(sample) if rounds else sample, given)
    n_given_draws = old.n_given - len(old.given_position) + len(sample.draws) - n
    sample.n_given = len(sample.given_position) + n_given_draws
    if n_lost := np.count_nonzero(is_lost & (sample.draws.status[:n] == PENDING)):
        warn(
            f"{n_lost:,} reused answers are verdicts on another prediction, or 'none of these' "
            "among other classes, which do not tell whether this one is right. They are pending: "
            "label them, outside the budget. Until then the interval is wide, and the value is "
            "only a guess within it."
        )
    return pool, sample, log


def translated(
    earlier: Earlier, pool: Pool, metric: Metric, positions: Array, truth: Array
) -> tuple[Pool, Array]:
    old, order, old_metric = earlier.evaluation.pool, earlier.order, earlier.evaluation.aim.metric
    if order is None:
        check_same_items(old, pool)
        return translate(old, old_metric, pool, metric, positions, truth)
    if (order >= 0).all():
        return translate(old.take(order), old_metric, pool, metric, positions, truth)
    shared = np.flatnonzero(order >= 0)
    old, rows = old.take(order[shared]), np.searchsorted(shared, positions)
    part, truth = translate(old, old_metric, pool.take(shared), metric, rows, truth)
    # The earlier models said nothing of the new items, so they cannot help to forecast.
    return replace(pool, classes=part.classes), truth


def _reconciled(given: Sample, inherited: Sample, pool: Pool, metric: Metric, log: Log) -> Sample:
    """Labels at hand correct the reused ones, but not unnoticed."""
    positions, earlier = inherited.answers()
    both, old, new = np.intersect1d(positions, given.given_position, return_indices=True)
    truth = given.given_truth.copy()
    truth[new], differs = label_kind(pool).reconcile(pool.take(both), earlier[old], truth[new])
    if differs.any():
        warn(
            f"The given answers contradict {differs.sum():,} of the reused ones, and replace them. "
            "If those were right, leave these items out."
        )
        items = pool.take(both[differs])
        answers = (as_answers(items, metric, each[differs]) for each in (truth[new], earlier[old]))
        changes = zip(pool.positions_of(both[differs]).tolist(), *answers, strict=True)
        log.entries += [Entry(time(), CORRECTION, *change) for change in changes]
    return replace(given, given_truth=truth)


def _with_answers(sample: Sample, given: Sample) -> Sample:
    """Labels that come with the reused ones may have been chosen by how those fell.

    So they must not take items out of the inherited rounds. A drawn item's label answers its draw,
    and the rest form a round without credit, which only later rounds know.
    """
    positions, truth, draws = given.given_position, given.given_truth, sample.draws
    row = locate(positions, draws.position)
    draws.status[row >= 0], draws.truth[row >= 0] = LABELLED, truth[row[row >= 0]]
    is_early = np.isin(positions, sample.given_position) | (not sample.rounds)
    sample.given_position, first = np.unique(
        np.r_[positions[is_early], sample.given_position], True
    )
    sample.given_truth = np.r_[truth[is_early], sample.given_truth][first]
    is_late = ~is_early & ~np.isin(positions, draws.position)
    if not (n := int(is_late.sum())):
        return sample
    late = Draws.planned(
        positions[is_late], len(sample.rounds), np.arange(n), np.ones(n), np.zeros(n)
    )
    late.batch[:], late.status[:], late.truth[:] = draws.batch[-1] + 1, LABELLED, truth[is_late]
    n_inherited, rounds = len(draws) + n, [*sample.rounds, Round(n)]
    return replace(
        sample, draws=draws + late, rounds=rounds, n_inherited=n_inherited, n_handed_out=n_inherited
    )
