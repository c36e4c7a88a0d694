"""The first labels that a review draws from."""

from dataclasses import dataclass, field, replace

import numpy as np

from skstrat._data.sample import LABELLED, PENDING, WHOLE_POOL, Sample, locate
from skstrat._data.types import Array


@dataclass(frozen=True)
class Reach:
    """Items in the order in which the review met them, with their first labels as they stood then.

    A first label is only a forecast of the review's answer. If it could be corrected by that
    answer, the reviewed items would stop speaking for the others.
    """

    position: Array = field(default_factory=lambda: np.empty(0, np.int64))
    truth: Array = field(default_factory=lambda: np.empty(0))
    sizes: tuple[int, ...] = ()  # how many of them each of the review's rounds could draw

    def __len__(self) -> int:
        return len(self.position)

    def including(self, first: Sample) -> "Reach":
        """With the first labels that have come since."""
        positions, truth = first.answers()
        if not (new := ~np.isin(positions, self.position)).any():
            return self
        return Reach(
            np.r_[self.position, positions[new]], np.r_[self.truth, truth[new]], self.sizes
        )

    def places(self, positions: Array) -> Array:
        """Where each position stands here, or -1."""
        order = np.argsort(self.position)
        return np.asarray(np.r_[order, -1][locate(self.position[order], positions)])

    def as_seen(self, first: Sample, n: int) -> Sample:
        """The first sample as it was when the review had met `n` items. Later answers wait."""
        seen, places = first.copy(), self.places(first.draws.position)
        is_met, draws = (places >= 0) & (places < n), seen.draws
        is_later = np.arange(len(draws)) > np.flatnonzero(is_met).max(initial=-1)
        draws.status[is_later | (draws.status == LABELLED)] = PENDING
        draws.status[is_met], draws.truth[is_met] = LABELLED, self.truth[places[is_met]]
        given = self.places(first.given_position)
        seen.given_truth[given >= 0] = self.truth[given[given >= 0]]
        return seen

    def within(self, review: Sample) -> Sample:
        """The review as a sample of these items alone."""
        sizes = sorted(set(self.sizes) - {len(self)})
        frames = {size: index for index, size in enumerate(sizes)}
        rounds = zip(review.rounds, self.sizes, strict=True)
        return replace(
            review,
            draws=replace(review.draws, position=self.places(review.draws.position)),
            rounds=[replace(round_, frame=frames.get(size, WHOLE_POOL)) for round_, size in rounds],
            frames=tuple((np.arange(len(self)) < size).view(np.uint8) for size in sizes),
            n_inherited=0,
        )
