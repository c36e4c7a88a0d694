"""Give each draw of a record its weight."""

from dataclasses import dataclass

import numpy as np

from skstrat._data.pool import taken
from skstrat._data.record import PENDING, Record
from skstrat._data.strata import Strata
from skstrat._data.types import Array

_NEIGHBOURS = 3  # cells that are pooled to estimate a variance
_UNSTARTED_RUN = 10  # so many unanswered draws in a row were not passed over one by one


@dataclass(frozen=True)
class Sample:
    """A total over the drawable items is `sum((own + known) * value)`, plus `slope * offset`."""

    position: Array
    stratum: Array
    status: Array
    truth: Array
    own: Array  # the weight as a random draw; 0 while it does not count
    known: Array  # the weight for its own value, in later rounds
    inclusion: Array
    neighbours: Array  # draws with one number here are compared to estimate the variance
    control: Array  # the signal that was expected
    offset: float  # the expected signal's total, less its estimate from the draws
    is_rescaled: bool = False  # the weights were scaled to a known size, which centres the values

    @property
    def is_simple(self) -> bool:
        """Whether it is one uniform sample."""
        return not self.neighbours.any() and not self.known.any() and not np.ptp(self.own)

    def take(self, rows: Array) -> "Sample":
        return Sample(**taken(self, rows))

    @property
    def weight(self) -> Array:
        weight: Array = self.own + self.known
        return weight


def counted_draws(record: Record) -> Array:
    """Which draws handed out belong to the sample: the answered ones, and gaps among them.

    The first part of a batch is a fair sample, so what follows its last answer can wait. That
    cannot be told from a few items passed over, unless it is long or ends the whole record.
    """
    status, batch = (c[: record.n_handed_out] for c in (record.draws.status, record.draws.batch))
    counted: Array = status != PENDING
    if counted.all() or not counted.any():
        return counted
    answered = np.flatnonzero(counted)
    previous = np.r_[-1, answered[:-1]]
    batch_start = np.searchsorted(batch, batch[answered])
    counted[: answered[-1]] = True
    waiting = batch_start - previous > _UNSTARTED_RUN
    for start, stop in zip(previous[waiting] + 1, batch_start[waiting], strict=True):
        # The item at which a labeller stopped may be why they did.
        stopped_here = start > 0 and batch[start] == batch[start - 1]
        counted[start + stopped_here : stop] = False
    return counted


def weigh(record: Record, strata: Strata) -> Sample:
    counted = counted_draws(record)
    return _of_rounds(record, counted) if record.rounds else _of_strata(record, counted, strata)


def census(record: Record) -> Sample:
    """Each answer for itself alone, for when nothing that matters is left."""
    draws = record.draws
    rows = np.flatnonzero(draws.status != PENDING)
    none, one = np.zeros(len(rows)), np.ones(len(rows))
    columns = (
        column[rows] for column in (draws.position, draws.stratum, draws.status, draws.truth)
    )
    position, stratum, status, truth = columns
    return Sample(position, stratum, status, truth, none, one, one, none.astype(int), none, 0.0)


def _of_rounds(record: Record, counted: Array) -> Sample:
    draws, out, n_rounds = record.draws, slice(len(counted)), len(record.rounds)
    round_of = record.round_of_draw[out]
    sizes = np.array([round_.size for round_ in record.rounds])
    n_counted = np.bincount(round_of, counted, n_rounds).astype(int)
    # A round that is only partly in counts as much as its first draws would.
    starts = np.cumsum(sizes) - sizes
    credit = np.array(
        [draws.credit[s : s + n].sum() for s, n in zip(starts, n_counted, strict=True)]
    )
    share = np.isinf(credit).astype(float) if np.isinf(credit).any() else credit / credit.sum()
    inclusion = draws.probability[out] * (np.maximum(n_counted, 1) / sizes)[round_of]
    own = counted * share[round_of] / inclusion
    known = (np.cumsum(share[::-1])[::-1] - share)[round_of]
    expected_total = share @ [round_.expected_total for round_ in record.rounds]
    rows = np.flatnonzero(own + known > 0)
    random = counted & (inclusion < 1)
    return Sample(
        position=draws.position[rows],
        stratum=draws.stratum[rows],
        status=draws.status[rows],
        truth=draws.truth[rows],
        own=own[rows],
        known=known[rows],
        inclusion=inclusion[rows],
        neighbours=neighbouring_cells(np.where(random, round_of, n_rounds), draws.cell[out])[rows],
        control=draws.expected[rows],
        offset=float(expected_total - own @ draws.expected[out]),
    )


def neighbouring_cells(round_of: Array, cell: Array) -> Array:
    """Number the runs of adjacent cells. One draw a cell shows no variance by itself."""
    order = np.lexsort((cell, round_of))
    sizes, in_order = np.bincount(round_of), round_of[order]
    n_runs = np.maximum(sizes // _NEIGHBOURS, 1)
    rank = np.arange(len(order)) - (np.cumsum(sizes) - sizes)[in_order]
    runs = np.empty(len(order), np.int64)
    runs[order] = (np.cumsum(n_runs) - n_runs)[in_order] + rank * n_runs[in_order] // sizes[
        in_order
    ]
    return runs


def _of_strata(record: Record, counted: Array, strata: Strata) -> Sample:
    draws, rows, sizes = record.draws, np.flatnonzero(counted), strata.profile.sizes
    stratum = draws.stratum[rows]
    n_counted = np.bincount(stratum, minlength=len(strata))
    inclusion = n_counted[stratum] / sizes[stratum]
    # A stratum without a draw is one large gap, and its first item stands for it.
    unseen = np.flatnonzero(n_counted == 0)
    none = np.zeros(len(unseen))
    return Sample(
        position=np.r_[draws.position[rows], strata.members[strata.starts[unseen]]],
        stratum=np.r_[stratum, unseen],
        status=np.r_[draws.status[rows], np.full(len(unseen), PENDING)],
        truth=np.r_[draws.truth[rows], none],
        own=np.r_[1 / inclusion, none],
        known=np.r_[np.zeros(len(rows)), sizes[unseen]],
        inclusion=np.r_[inclusion, none],
        neighbours=np.r_[stratum, unseen],
        control=np.zeros(len(rows) + len(unseen)),
        offset=0.0,
    )
