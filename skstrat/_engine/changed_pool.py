"""An earlier sample in the rows of a later pool, where items may have moved, gone or come."""

from dataclasses import replace

import numpy as np

from skstrat._data.sample import WHOLE_POOL, Draws, Round, Sample, capped_credits
from skstrat._data.types import Array


def new_rows(order: Array, old_size: int) -> Array:
    """Each earlier row's place in the new pool, or -1 if its item is gone."""
    rows, shared = np.full(old_size, -1), np.flatnonzero(order >= 0)
    rows[order[shared]] = shared
    return rows


def moved(sample: Sample, order: Array, old_size: int, share_kept: float) -> Sample:
    """`order` has each new row's earlier row, or -1.

    `share_kept` is that of the draws which were to be expected on the items that stay.
    """
    new_row = new_rows(order, old_size)
    given_row = new_row[sample.given_position]
    given = np.argsort(given_row)[np.count_nonzero(given_row < 0) :]
    sample = replace(
        sample,
        given_position=given_row[given],
        given_truth=sample.given_truth[given],
        n_given=sample.n_given - (len(given_row) - len(given)),
        draws=replace(sample.draws, position=new_row[sample.draws.position]),
        frames=tuple(frame[order] for frame in sample.frames),
    )
    sample = out_of_reach(sample, np.flatnonzero(order < 0), len(order))
    if (new_row >= 0).all():
        return sample
    return _without_gone(sample, len(order), capped_credits(sample, old_size) * share_kept)


def out_of_reach(sample: Sample, positions: Array, size: int) -> Sample:
    """The rounds so far could not have drawn these items."""
    if not len(positions):
        return sample
    frames = [frame.copy() for frame in (*sample.frames, np.ones(size, np.uint8))]
    for frame in frames:
        frame[positions] = 0
    rounds = [replace(round_, frame=round_.frame % len(frames)) for round_ in sample.rounds]
    return replace(sample, frames=tuple(frames), rounds=rounds)


def _without_gone(sample: Sample, size: int, credit: Array) -> Sample:
    is_free = np.ones(size, bool)
    is_free[sample.given_position] = False
    kept, rounds = sample.draws.take(slice(0)), list[Round]()
    for index, round_ in enumerate(sample.rounds):
        is_own = sample.draws.round == index
        draws = sample.draws.take(np.flatnonzero(is_own & (sample.draws.position >= 0)))
        if not len(draws):
            continue
        if round_.n_cells:
            draws, round_ = _of_cells(draws, round_, credit[is_own])
        else:
            frame = 1 if round_.frame == WHOLE_POOL else sample.frames[round_.frame]
            # What is left of a simple random sample is one of what is left of its stratum.
            draws = replace(draws, probability=1 / np.bincount(frame * is_free)[draws.cell + 1])
        is_free[draws.position] = False
        kept += replace(draws, round=np.full(len(draws), len(rounds)))
        rounds.append(round_)
    if not np.any((sample.draws.round == 0) & (sample.draws.position >= 0)):
        sample = replace(sample, stratum_names=())  # They were of the first round.
    n_given_gone = np.count_nonzero((sample.draws.position < 0) & (sample.draws.credit == 0))
    return replace(sample, draws=kept, rounds=rounds, n_given=int(sample.n_given - n_given_gone))


def _of_cells(left: Draws, round_: Round, credit: Array) -> tuple[Draws, Round]:
    """A draw that is gone was still a try, so no weight may depend on how many are left.

    `credit` is that of all the round's draws. Each that is left keeps its chance of inclusion, and
    together they keep the round's credit.
    """
    is_exact = np.isinf(credit)
    shared = np.full(len(left), credit[~is_exact].sum() / len(left))
    shared[-1] = np.inf if is_exact.any() else shared[-1]
    probability = left.probability * len(credit) / round_.n_cells
    # An anytime interval needs a round whose size was fixed in advance, so it must not bet on this.
    round_ = replace(round_, n_cells=len(left), largest_weight=np.inf)
    return replace(left, probability=probability, credit=shared), round_
