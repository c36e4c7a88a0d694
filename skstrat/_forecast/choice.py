"""Which candidate is the true class, by McFadden's conditional logit."""

import numpy as np

from skstrat._data.pool import BOTH_RIGHT, OTHER_CLASS
from skstrat._data.types import Array, Rows
from skstrat._forecast import priors
from skstrat._forecast.candidates import Candidates
from skstrat._forecast.confidence import without_own_answer
from skstrat._forecast.lesson import Lesson
from skstrat._forecast.regression import LAST_STEP, LONGEST_STEP, MAX_STEPS, Beliefs, Column

_TINY = 1e-30


def _softmax(utility: Array) -> Array:
    odds: Array = np.exp(utility - utility.max(axis=0))
    odds /= odds.sum(axis=0)
    return odds


def first_logit(probability: Array) -> Array:
    """Of the chance of the first candidate."""
    return np.asarray(np.log(probability[0] + _TINY) - np.log(probability[1:].sum(axis=0) + _TINY))


class ChoiceModel:
    def __init__(
        self,
        candidates: Candidates,
        n_evaluated: int,
        lesson: Lesson,
        belief: priors.Belief = priors.CHOICE,
    ) -> None:
        self.candidates, self._n_evaluated = candidates, n_evaluated
        columns: list[Column] = [(name, 0) for name in candidates.features]
        columns += [("voter", m) for m in range(len(candidates.strength))]
        self._class_groups = ["class", "predicted class"]
        self._class_groups += ["class gap"] * ("gap" in candidates.features)
        columns += [(g, str(label)) for g in self._class_groups for label in candidates.classes]
        learnt = lesson.parts.get("choice")
        self._prior = Beliefs.of([belief], columns, learnt, lesson.trust)

    def probabilities(self, coefficients: Array, rows: Rows) -> Array:
        own, coefficients = self.candidates, coefficients.astype(np.float32)
        n_plain, n_voters = len(own.features), len(own.strength)
        utility = own.offset[:, rows].copy()
        for feature, coefficient in zip(own.features.values(), coefficients, strict=False):
            utility += coefficient * feature[:, rows]
        if n_voters:
            votes = coefficients[n_plain : n_plain + n_voters, None] * own.strength[:, rows]
            place = own.place_of_vote[:, rows]
            for k in range(len(utility) - 1):
                utility[k] += np.einsum("mn,mn->n", votes, place == k)
        if own.classes:
            effects = coefficients[n_plain + n_voters :].reshape(-1, len(own.classes))
            for effect, factor in zip(effects, self._class_factors(rows), strict=True):
                utility += np.r_[effect, np.float32(0)][own.labels[:, rows]] * factor
        return _softmax(utility)

    def fit(self, rows: Array, truth: Array) -> tuple[Beliefs, Array]:
        """The posterior, and each answer's first logit as it would be without that answer."""
        if not len(rows):
            return self._prior, np.empty(0)
        design, fits = self._design(rows), self._fitting_places(rows, truth)
        offset, prior = self.candidates.offset[:, rows], self._prior
        found = [
            _newton(design, offset, fits, m, p)
            for m, p in zip(prior.mean, prior.precision, strict=True)
        ]
        posterior = prior.moved(*(np.array(part) for part in zip(*found, strict=True)))
        chance = _softmax(design @ posterior.coefficients + offset)
        surprise = np.einsum("kn,knp->np", _share(chance * fits) - chance, design)
        slope = design[0] - np.einsum("kn,knp->np", _share(chance[1:]), design[1:])
        spread = slope @ posterior.learnt().covariance
        pull, leverage = np.sum(spread * surprise, axis=1), np.sum(spread * slope, axis=1)
        return posterior, without_own_answer(first_logit(chance), pull, leverage)

    def _class_factors(self, rows: Rows) -> list[Array]:
        features = self.candidates.features
        factors = [np.float32(1), features["own"][:, :1]]
        if "gap" in features:
            factors.append(features["gap"][:, rows])
        return factors  # type: ignore[return-value]

    def _design(self, rows: Array) -> Array:
        """(places, answers, columns)"""
        own = self.candidates
        places = np.arange(len(own.labels))[:, None, None]
        parts = [np.stack([feature[:, rows] for feature in own.features.values()], axis=-1)]
        parts.append((places == own.place_of_vote[:, rows].T) * own.strength[:, rows].T)
        is_class = own.labels[:, rows, None] == np.arange(len(own.classes))
        parts += [is_class * np.asarray(factor)[..., None] for factor in self._class_factors(rows)]
        return np.concatenate(parts, axis=-1, dtype=float)

    def _fitting_places(self, rows: Array, truth: Array) -> Array:
        """The places that each answer leaves possible. A verdict of wrong leaves several."""
        own = self.candidates
        labels = own.labels[:, rows]
        fits: Array = (labels == truth) & (labels >= 0)
        fits[0] |= truth == BOTH_RIGHT
        fits[-1] = ~fits.any(axis=0)
        judged = own.place_of_vote[: self._n_evaluated, rows]
        is_judged = (judged == np.arange(len(labels))[:, None, None]).any(axis=1)
        is_judged[0] = True
        return np.asarray(fits | ((truth == OTHER_CLASS) & ~is_judged))


def _share(odds: Array) -> Array:
    return np.asarray(odds / (odds.sum(axis=0) + 1e-300))


def _newton(
    design: Array, offset: Array, fits: Array, mean: Array, prior_precision: Array
) -> tuple[Array, Array, float]:
    """The mode, its precision and its log-likelihood."""
    flat, mode = design.reshape(-1, design.shape[-1]), mean
    for _ in range(MAX_STEPS):
        chance = _softmax(design @ mode + offset)
        expected = np.einsum("kn,knp->np", chance, design)
        precision = (flat.T * chance.ravel()) @ flat - expected.T @ expected + prior_precision
        slope = (_share(chance * fits) - chance).ravel() @ flat - prior_precision @ (mode - mean)
        step = np.linalg.solve(precision, slope)
        longest = np.abs(flat @ step).max()
        mode = mode + step / max(1, 2 * longest / LONGEST_STEP)
        if longest < LAST_STEP:
            break
    chance = _softmax(design @ mode + offset)
    return mode, precision, float(np.log((chance * fits).sum(axis=0) + _TINY).sum())
