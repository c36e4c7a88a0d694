"""The sample: which items were drawn, with what probability, and what came back.

It knows no model and no metric, so it can serve any of them.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from skstrat._data.pool import taken
from skstrat._data.types import Array

PENDING, LABELLED, SKIPPED = 0, 1, 2
WHOLE_POOL = -1  # as a round's frame


@dataclass(frozen=True)
class Round:
    """Draws that were planned together, among the items that no earlier round took.

    Either it takes one item from each of `n_cells` cells, or, with no cells, a simple random
    sample of each stratum of its frame.
    """

    n_cells: int
    frame: int = WHOLE_POOL  # in `Sample.frames`
    step: int = 0  # the answers of earlier steps were known when it was planned
    largest_weight: float = np.inf  # of pool items that any one draw could have stood for
    density: float = 1.0  # how thickly a draw of it covers its frame, relative to other rounds


@dataclass(frozen=True)
class Draws:
    """One entry a draw, in the order of handing out."""

    position: Array
    round: Array
    cell: Array  # its rank among the round's cells, or its stratum
    probability: Array  # that a draw from its cell or stratum takes this item
    credit: Array  # what it adds to its round's weight in the estimate; 0 if it was not random
    batch: Array  # the query that handed it out; -1 while it is only planned
    status: Array
    truth: Array
    step: Array  # the update or skip that answered it; -1 if pending, or answered before fit

    @classmethod
    def planned(
        cls, position: Array, round_: int, cell: Array, probability: Array, credit: Array
    ) -> "Draws":
        n = len(position)
        return cls(
            position=position.astype(np.int64),
            round=np.full(n, round_),
            cell=cell.astype(np.int64),
            probability=probability,
            credit=credit,
            batch=np.full(n, -1),
            status=np.full(n, PENDING),
            truth=np.zeros(n),
            step=np.full(n, -1),
        )

    def __len__(self) -> int:
        return len(self.position)

    def __add__(self, other: "Draws") -> "Draws":
        return Draws(**{k: np.concatenate([v, getattr(other, k)]) for k, v in vars(self).items()})

    def take(self, rows: Array | slice) -> "Draws":
        return Draws(**taken(self, rows))


def even_credits(size: int, drawn: int, n: int) -> Array:
    """Of `n` draws after `drawn`, among `size` items. They give a uniform sample's plain mean.

    No answer touches them, so they cannot bias an estimate. The last item's is infinite.
    """
    left = size - np.arange(drawn, drawn + n, dtype=float)
    with np.errstate(divide="ignore"):
        return np.asarray(size**2 / (left * (left - 1)))


def _no_draws() -> Draws:
    none = np.empty(0)
    return Draws.planned(none, 0, none, none, none)


@dataclass
class Sample:
    """Answers given in advance, which count for their own items only, and then draws."""

    given_position: Array = field(default_factory=lambda: np.empty(0, np.int64))  # ascending
    given_truth: Array = field(default_factory=lambda: np.empty(0))
    draws: Draws = field(default_factory=_no_draws)
    rounds: list[Round] = field(default_factory=list)
    frames: tuple[Array, ...] = ()  # each item's stratum from 1, or 0 if it is out of reach
    n_given: int = 0  # labels that came with the data; beside reused ones, some are among the draws
    n_inherited: int = 0  # the first draws, if they were made before fit
    n_handed_out: int = 0
    handed_out_at_step: list[int] = field(default_factory=list)
    # If the first round is a stratified sample that came with the data: those of the first frame.
    stratum_names: tuple[str, ...] = ()
    _row_of: dict[int, int] = field(default_factory=dict, init=False, repr=False)

    @property
    def handed_out(self) -> Draws:
        return self.draws.take(slice(self.n_handed_out))

    @property
    def n_planned(self) -> int:
        """Draws that wait to be handed out."""
        return len(self.draws) - self.n_handed_out

    def answers(self, status: int = LABELLED) -> tuple[Array, Array]:
        """The positions and truths of all items with this status."""
        rows = np.flatnonzero(self.draws.status[: self.n_handed_out] == status)
        positions, truth = self.draws.position[rows], self.draws.truth[rows]
        if status != LABELLED or not len(self.given_position):
            return positions, truth
        return np.r_[self.given_position, positions], np.r_[self.given_truth, truth]

    @property
    def n_labels(self) -> int:
        return len(self.answers()[0])

    @property
    def pending(self) -> Array:
        return self.answers(PENDING)[0]

    def strata_of(self, positions: Array) -> list[str]:
        """The names of the strata at hand in which these items lie."""
        numbers = np.unique(self.frames[0][positions]).tolist() if self.stratum_names else []
        return [self.stratum_names[number - 1] for number in numbers if number]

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

    def withdraw(self, rows: Array) -> None:
        self.draws.status[rows], self.draws.truth[rows], self.draws.step[rows] = PENDING, 0.0, -1

    def after_step(self, step: int) -> "Sample":
        """The sample as it stood after that update or skip, with today's corrections."""
        status = np.where(self.draws.step <= step, self.draws.status, PENDING)
        draws = replace(self.draws, status=status)
        return replace(self, draws=draws, n_handed_out=self.handed_out_at_step[step])

    def copy(self) -> "Sample":
        return replace(
            self,
            given_truth=self.given_truth.copy(),
            draws=self.draws.take(np.arange(len(self.draws))),
            rounds=list(self.rounds),
            handed_out_at_step=list(self.handed_out_at_step),
        )


def capped_credits(sample: Sample, size: int) -> Array:
    """Later draws earned more as their aim's doubtful items ran out. Under reuse that is no merit.

    A round without a largest weight has lost items, and was capped before it did.
    """
    credit, as_uniform = sample.draws.credit, (1 - np.arange(len(sample.draws)) / size) ** -2
    is_capped = np.array(
        [r.n_cells > 0 and r.largest_weight == np.inf for r in sample.rounds], bool
    )
    stays = np.isinf(credit) | is_capped[sample.draws.round]
    return np.where(stays, credit, np.minimum(credit, as_uniform))


def locate(ascending: Array, wanted: Array) -> Array:
    """Where each wanted value stands in `ascending`, or -1."""
    if not len(ascending):
        return np.full(len(wanted), -1)
    rows = np.minimum(np.searchsorted(ascending, wanted), len(ascending) - 1)
    return np.where(ascending[rows] == wanted, rows, -1)
