"""The design weight of each draw.

Each round gives an unbiased total over the items within its reach: earlier rounds' items count for
themselves, and its own draws by their inverse inclusion probability. The rounds that reach an item
are averaged with shares that no answer has touched.
"""

from dataclasses import dataclass

import numpy as np

from skstrat._data.sample import PENDING, WHOLE_POOL, Draws, Sample
from skstrat._data.types import Array, Rows

_NEIGHBOURS = 3  # cells that are pooled to estimate a variance
_UNSTARTED_RUN = 10  # so many unanswered draws in a row were not passed over one by one


@dataclass(frozen=True)
class Weights:
    """One entry for each draw that was handed out."""

    own: Array  # as a random draw; 0 while it does not count
    known: Array  # for its own item, in later rounds
    inclusion: Array
    neighbours: Array  # draws with one number here are compared to estimate the variance
    shares: Array  # (rounds, parts); a part holds the items that the same rounds reach
    part: Array | None  # of each item; None if all are in one

    def shares_of(self, rows: Rows) -> Array:
        """(rounds, items), or one column if that serves all."""
        return self.shares if self.part is None else self.shares[:, self.part[rows]]


def counted_draws(sample: Sample) -> Array:
    """Which draws handed out belong to the sample: the answered ones, and gaps among them.

    The first part of a batch is a fair sample, so what follows its last answer can wait. That
    cannot be told from a few items passed over, unless it is long or ends the whole sample.
    """
    status, batch = (c[: sample.n_handed_out] for c in (sample.draws.status, sample.draws.batch))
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


def uniform_frame(sample: Sample, size: int) -> Array:
    """The items of which the draws are one simple random sample; none if they are no such."""
    frames = {round_.frame for round_ in sample.rounds}
    if len(frames) != 1 or any(round_.n_cells for round_ in sample.rounds):
        return np.zeros(size, bool)
    frame = np.ones(size, int) if (own := frames.pop()) == WHOLE_POOL else sample.frames[own]
    inside: Array = (frame == 1) & (frame.max() == 1)
    inside[sample.given_position] = False
    return inside


def census(sample: Sample) -> Weights:
    """Each answer for itself alone, for when nothing that matters is left."""
    answered = (sample.draws.status[: sample.n_handed_out] != PENDING).astype(float)
    none = np.zeros(len(answered))
    return Weights(none, answered, answered, none.astype(int), np.zeros((0, 1)), None)


def weigh(sample: Sample) -> Weights:
    draws, counted, n_rounds = sample.handed_out, counted_draws(sample), len(sample.rounds)
    n_cells = np.array([round_.n_cells for round_ in sample.rounds])
    n_counted = np.bincount(draws.round, counted, n_rounds).astype(int)
    by_cells = n_cells[draws.round] > 0
    # A first part of a round is a fair sample of its cells. A stratum counts its own draws.
    tries = (n_counted / np.maximum(n_cells, 1))[draws.round]
    neighbours = neighbouring_cells(np.where(counted, draws.round, n_rounds), draws.cell)
    if not by_cells.all():
        stratum = np.unique(draws.round * (draws.cell.max() + 1) + draws.cell, False, True)[1]
        tries = np.where(by_cells, tries, np.bincount(stratum, counted)[stratum])
        neighbours = np.where(by_cells, neighbours + stratum.max() + 1, stratum)
    inclusion = np.minimum(draws.probability * tries, 1)

    part, reaches = _parts(sample, draws, counted)
    credits = _credits(sample, draws, n_counted)[:, None]
    if sample.stratum_names:
        assert part is not None
        credits = credits * np.ones(reaches.shape)
        credits[0, part] *= _thickness(sample, draws, counted)[sample.frames[0]]
    shares = _shares(credits, reaches)
    own_part = 0 if part is None else part[draws.position]
    later = np.cumsum(shares[::-1], axis=0)[::-1] - shares
    own = counted * shares[draws.round, own_part] / np.maximum(inclusion, 1e-300)
    return Weights(own, later[draws.round, own_part], inclusion, neighbours, shares, part)


def _credits(sample: Sample, draws: Draws, n_counted: Array) -> Array:
    """A round that is only partly in counts as much as its first draws would."""
    starts = np.searchsorted(draws.round, np.arange(len(sample.rounds))).tolist()
    own = zip(sample.rounds, starts, n_counted.tolist(), strict=True)
    return np.array([r.density * draws.credit[start : start + n].sum() for r, start, n in own])


def _thickness(sample: Sample, draws: Draws, counted: Array) -> Array:
    """How densely a sample at hand covers each stratum, from 1, beside its mean.

    Later rounds then count for little where it is dense, and for much where it is thin.
    """
    first, width = counted & (draws.round == 0), len(sample.stratum_names) + 1
    stratum = draws.cell[first] + 1
    n = np.bincount(stratum, minlength=width)
    size = np.bincount(stratum, 1 / draws.probability[first], width) / np.maximum(n, 1)
    left = np.maximum(size - n, 0.5)
    return np.asarray(n / left * left[n > 0].sum() / max(n.sum(), 1))


def _shares(credit: Array, reaches: Array) -> Array:
    """A round that takes the last items has infinite credit, since it makes the total exact."""
    is_exact = np.isinf(credit) & reaches
    credit = np.where(is_exact.any(axis=0), is_exact, np.where(reaches, credit, 0))
    return np.asarray(credit / np.maximum(credit.sum(axis=0), 1e-300))


def _parts(sample: Sample, draws: Draws, counted: Array) -> tuple[Array | None, Array]:
    """Each item's part, and whether each round reaches each part."""
    if all(round_.frame == WHOLE_POOL for round_ in sample.rounds):
        return None, np.ones((len(sample.rounds), 1), bool)
    masks: dict[tuple[int, bytes], Array] = {}
    keys = []
    for index, round_ in enumerate(sample.rounds):
        # Where a stratum has no draw yet, its round says nothing.
        strata = np.empty(0) if round_.n_cells else draws.cell[counted & (draws.round == index)]
        keys.append((round_.frame, np.unique(strata).tobytes()))
        if round_.frame != WHOLE_POOL and keys[-1] not in masks:
            frame = sample.frames[round_.frame]
            masks[keys[-1]] = frame > 0 if round_.n_cells else np.isin(frame, strata + 1)
    part = sample.frames[0].astype(np.int32) * bool(sample.stratum_names)
    for mask in masks.values():
        pair = 2 * part + mask
        part = (np.cumsum(np.bincount(pair) > 0) - 1).astype(np.int32)[pair]
    example = np.zeros(part.max() + 1, np.int64)
    example[part] = np.arange(len(part))
    everywhere = np.ones(len(example), bool)
    return part, np.array([masks[key][example] if key in masks else everywhere for key in keys])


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
