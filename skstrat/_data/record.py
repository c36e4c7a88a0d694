"""The sample record: every draw, its probability, and what came back."""

from dataclasses import dataclass, field, replace

import numpy as np

from skstrat._data.types import Array

PENDING, LABELLED, SKIPPED = 0, 1, 2


@dataclass(frozen=True)
class Round:
    """Draws that were planned together, one from each cell."""

    size: int
    expected_total: float  # of the signal, over the items that were still to be drawn
    least_probability: float  # of any of those items


@dataclass(frozen=True)
class Draws:
    """One entry a draw, in the order of handing out."""

    position: Array
    slot: Array  # in `Strata.members`
    stratum: Array
    cell: Array  # the rank, along the confidence, within its round
    probability: Array  # given all earlier draws
    expected: Array  # the signal that was expected when it was drawn
    credit: Array  # what it adds to its round's weight
    batch: Array  # the query that handed it out; -1 while it is only planned
    status: Array
    truth: Array
    step: Array  # the update or skip that answered it; -1 while it is pending

    @classmethod
    def planned(cls, position: Array, slot: Array, stratum: Array, **design: Array) -> "Draws":
        n = len(position)
        return cls(
            position=position.astype(np.int64),
            slot=slot.astype(np.int64),
            stratum=stratum.astype(np.int64),
            cell=design.get("cell", np.zeros(n, np.int64)),
            probability=design.get("probability", np.zeros(n)),
            expected=design.get("expected", np.zeros(n)),
            credit=design.get("credit", np.zeros(n)),
            batch=np.full(n, -1),
            status=np.full(n, PENDING),
            truth=np.zeros(n),
            step=np.full(n, -1),
        )

    def __len__(self) -> int:
        return len(self.position)

    def __add__(self, other: "Draws") -> "Draws":
        return Draws(**{k: np.concatenate([v, getattr(other, k)]) for k, v in vars(self).items()})


def _no_draws() -> Draws:
    return Draws.planned(np.empty(0), np.empty(0), np.empty(0))


@dataclass
class Record:
    """Answers given in advance, then draws. Without rounds, each stratum is a simple sample."""

    given_position: Array  # ascending
    given_truth: Array
    draws: Draws = field(default_factory=_no_draws)
    rounds: list[Round] = field(default_factory=list)
    n_handed_out: int = 0
    handed_out_at_step: list[int] = field(default_factory=list)
    _row_of: dict[int, int] = field(default_factory=dict, init=False, repr=False)

    @property
    def n_labels(self) -> int:
        return len(self.given_position) + int(np.count_nonzero(self.draws.status == LABELLED))

    @property
    def n_skipped(self) -> int:
        return int(np.count_nonzero(self.draws.status == SKIPPED))

    @property
    def pending(self) -> Array:
        out = slice(self.n_handed_out)
        positions: Array = self.draws.position[out][self.draws.status[out] == PENDING]
        return positions

    @property
    def round_of_draw(self) -> Array:
        return np.repeat(np.arange(len(self.rounds)), [round_.size for round_ in self.rounds])

    def hand_out(self, n: int) -> Array:
        """The positions of the next `n` planned draws, as one batch."""
        start = self.n_handed_out
        self.draws.batch[start : start + n] = self.draws.batch[start - 1] + 1 if start else 0
        self.n_handed_out += n
        return self.draws.position[start : start + n].copy()

    def rows_of(self, positions: Array) -> Array:
        """Each position's row among the draws, or -1 where it was not handed out."""
        row_of, new = self._row_of, range(len(self._row_of), self.n_handed_out)
        row_of.update(zip(self.draws.position[new.start : new.stop].tolist(), new, strict=True))
        return np.array([row_of.get(position, -1) for position in positions.tolist()], np.int64)

    def answer(self, rows: Array, status: int, truth: Array | float) -> None:
        draws = self.draws
        first_answer = rows[draws.status[rows] == PENDING]
        if len(first_answer):
            draws.step[first_answer] = len(self.handed_out_at_step)
            self.handed_out_at_step.append(self.n_handed_out)
        draws.status[rows] = status
        draws.truth[rows] = truth

    def after_step(self, step: int) -> "Record":
        """The record as it stood after that update or skip, with today's corrections."""
        status = np.where(self.draws.step <= step, self.draws.status, PENDING)
        draws = replace(self.draws, status=status)
        return replace(self, draws=draws, n_handed_out=self.handed_out_at_step[step])


def locate(ascending: Array, wanted: Array) -> Array:
    """Where each wanted value stands in `ascending`, or -1."""
    if not len(ascending):
        return np.full(len(wanted), -1)
    rows = np.minimum(np.searchsorted(ascending, wanted), len(ascending) - 1)
    return np.where(ascending[rows] == wanted, rows, -1)
