"""The few classes that each item is likely to have, and what speaks for each."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from skstrat._data.pool import OTHER_CLASS, Pool
from skstrat._data.types import Array
from skstrat._forecast import priors
from skstrat._forecast.scale import confidence_ranks
from skstrat._forecast.votes import Votes, votes_of

EMPTY = np.float32(-50)  # the utility of a place that holds no candidate


@dataclass(frozen=True)
class Candidates:
    """Arrays are (places, items). The first place is the first model's prediction, and the last
    stands for every class that is no candidate."""

    labels: Array
    offset: Array  # rules out places that are empty
    features: dict[str, Array]
    place_of_vote: Array  # (voters, items)
    strength: Array  # of each vote
    classes: tuple[Any, ...]  # those that get effects of their own


def candidates_of(pool: Pool) -> Candidates | None:
    """None if there is nothing to go on but the first model's prediction and confidence."""
    votes, output = votes_of(pool), pool.output
    if pool.classes is None or (votes is None and output.candidates is None):
        return None
    proposed, priority = _proposals(pool, votes)
    labels, place = _fill_places(pool.predicted, proposed, priority)
    is_held = labels >= 0
    is_held[-1] = pool.classes.is_open or is_held.sum(axis=0) < len(pool.classes)
    first, last = (np.eye(len(labels), dtype=np.float32)[:, [k]] for k in (0, -1))
    own_rank = confidence_ranks(output, pool.size) if votes is None else votes.rank[0]
    by_rank = "lone rank" if votes is None else "own rank"
    features = {"own": first, by_rank: first * (2 * own_rank - 1), "other": last}
    n_votes = 0 if votes is None else len(votes.weight)
    strength = np.empty((0, pool.size), np.float32)
    if votes is not None:
        features |= _vote_features(votes, place[:n_votes], len(labels), last)
        strength = (votes.rank + np.float32(0.5)) * votes.weight[:, None]
    if output.candidates is not None:
        features |= _table_features(pool, labels, place[n_votes:], alone=votes is None)
    n_known = max(int(labels.max()) + 1, 0)
    few = n_known <= min(priors.MOST_CLASS_EFFECTS, len(pool.classes))
    return Candidates(
        labels=labels,
        offset=np.where(is_held, np.float32(0), EMPTY),
        features={name: np.broadcast_to(f, labels.shape) for name, f in features.items()},
        place_of_vote=place[:n_votes],
        strength=strength,
        classes=pool.classes.labels[:n_known] if few else (),
    )


def _proposals(pool: Pool, votes: Votes | None) -> tuple[Array, Array]:
    """Classes from votes and from the table, each with its claim to a place."""
    parts = []
    if votes is not None:
        parts.append((votes.predicted, (1 + votes.rank) * votes.weight[:, None]))
    if pool.output.candidates is not None and pool.output.log_probabilities is not None:
        # The second class comes before any vote, and the later ones after most.
        claims = 4 / np.arange(1, 1 + pool.output.candidates.shape[1], dtype=np.float32) ** 2
        table = pool.output.candidates.T
        parts.append((table, np.broadcast_to(claims[:, None], table.shape)))
    proposed, priority = (np.concatenate(column) for column in zip(*parts, strict=True))
    return proposed, priority


def _fill_places(own: Array, proposed: Array, priority: Array) -> tuple[Array, Array]:
    """The candidates, and the place of each proposal; -1 if it got none."""
    labels = [own.astype(np.result_type(own, proposed, np.int8))]
    place = (proposed == own).astype(np.int8) - 1
    rows = np.flatnonzero((place < 0).any(axis=0))
    while len(rows) and len(labels) < priors.CANDIDATES:
        waiting, classes = place[:, rows] < 0, proposed[:, rows]
        best = classes[np.argmax(priority[:, rows] * waiting, axis=0), np.arange(len(rows))]
        placed = classes == best
        place[:, rows] += placed * np.int8(len(labels) + 1)
        labels.append(np.full_like(labels[0], OTHER_CLASS))
        labels[-1][rows] = best
        rows = rows[(waiting & ~placed).any(axis=0)]
    return np.array([*labels, np.full_like(labels[0], OTHER_CLASS)]), place


def _vote_features(votes: Votes, place: Array, n_places: int, last: Array) -> dict[str, Array]:
    share = votes.weight / votes.weight.sum()
    plain, sure = np.zeros((2, n_places, place.shape[1]), np.float32)
    for k in range(n_places - 1):
        chose = (place == k).astype(np.float32)
        plain[k], sure[k] = share @ chose, share @ (chose * votes.rank)
    # More voters say more, but less than in proportion, since they err together.
    voice = np.float32(1 + np.log(max(votes.weight.sum(), 1)) / 2)
    doubt = 1 - 2 * (share @ votes.rank)
    return {
        "votes": voice * np.sqrt(plain),
        "sure votes": voice * sure,
        "other doubt": last * doubt,
    }


def _table_features(pool: Pool, labels: Array, place: Array, *, alone: bool) -> dict[str, Array]:
    assert pool.output.log_probabilities is not None
    scores = pool.output.log_probabilities.T
    below_best = scores[0] - scores
    gap = np.tile(below_best[-1], (len(labels), 1))
    for k in range(len(labels) - 1):
        gap[k] = np.where(place == k, below_best, gap[k]).min(axis=0)
    # As with the confidence, over-confident models have larger gaps but are right no more often.
    scale = np.sqrt(1 + below_best[1].mean())
    means = np.array(pool.output.mean_log_probability, np.float32)
    favour = np.r_[means - means.mean(), np.float32(0)]
    # Beside votes, the table is one opinion among several.
    voice = np.float32(1 if alone else 0.3)
    return {
        "gap": voice * 2 * np.log1p(gap / (2 * scale), dtype=np.float32),
        "favour": voice / scale * favour[np.where(labels < len(means), labels, -1)],
    }
