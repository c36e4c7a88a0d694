"""Several models' predictions as votes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from skstrat._data.pool import Pool
from skstrat._data.types import Array
from skstrat._forecast import priors
from skstrat._forecast.scale import confidence_ranks


@dataclass(frozen=True)
class Votes:
    predicted: Array  # (voters, items); the first is the first model's
    rank: Array  # of each vote's confidence among that voter's own
    weight: Array  # (voters,)


def votes_of(pool: Pool) -> Votes | None:
    """None if no further model has anything to add."""
    voters = [o for o in (*pool.outputs, *pool.others) if o.predicted is not None]
    if pool.output.predicted is None or len(voters) < 2:
        return None
    weight = _weights(np.array([voter.predicted for voter in voters]))
    # A model that is evaluated needs its predictions among the candidates, however poor it is.
    kept = [m for m in range(len(voters)) if m < len(pool.outputs) or weight[m] > 0]
    if len(kept) < 2:
        return None
    return Votes(
        predicted=np.array([voters[m].predicted for m in kept]),
        rank=np.array([confidence_ranks(voters[m], pool.size) for m in kept]),
        weight=np.maximum(weight[kept], priors.LEAST_KAPPA).astype(np.float32),
    )


def _weights(predicted: Array) -> Array:
    """Without a label: models that agree beyond chance have skill, and near-copies share a vote."""
    differ = np.array([[np.count_nonzero(a != b) for a in predicted] for b in predicted])
    differ, by_chance = differ / predicted.shape[1], 1 - _agreement_by_chance(predicted)
    kappa = 1 - differ / np.maximum(by_chance, 1e-9)
    related = (kappa > priors.LEAST_KAPPA) & (differ > 0)
    if not related.any():
        return np.eye(1, len(predicted)).ravel()
    is_copy = np.exp(-((differ / (priors.NEAR_COPY * np.median(differ[related]))) ** 2))
    skill = np.max(kappa * related * (1 - is_copy), axis=1)
    skill[0] = skill.max()
    return np.asarray(skill / skill[0] / is_copy.sum(axis=1))


def _agreement_by_chance(predicted: Array) -> Array:
    """Of each pair of models, from how often each predicts each class."""
    counts = pd.DataFrame([pd.Series(own).value_counts() for own in predicted]).fillna(0)
    shares = counts.to_numpy() / predicted.shape[1]
    return np.asarray(shares @ shares.T)
