"""Random ordinary evaluations on made pools, each with its truth by scikit-learn."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import softmax
from sklearn import metrics

from skstrat import ActiveComparator, ActiveEvaluator, ActiveLeaderboard

OF_TWO_CLASSES = ("accuracy", "balanced_accuracy", "f1", "precision", "recall", "roc_auc")
OF_MANY = ("accuracy", "accuracy", "balanced_accuracy", "f1_macro", "matthews_corrcoef")
OF_VALUES = ("mean_absolute_error", "root_mean_squared_error", "r2")
QUESTIONS = ("plain", "groups", "weights", "skips", "reuse", "comparison", "leaderboard", "rule")


def plain_metric(name):
    if name == "f1_macro":
        return partial(metrics.f1_score, average="macro")
    return getattr(metrics, f"{name}_score", None) or getattr(metrics, name)


@dataclass(frozen=True)
class Scenario:
    question: str
    n_classes: int  # 0 for a regressor
    metric: str
    size: int
    skill: float  # the spread of the logits, or that of the labels over the errors'
    imbalance: float  # the commonest class over the rarest; for values, how heavy the tails are
    side: str  # what the confidence, or a regressor's proxy, is worth
    allocation: str
    budget: int
    batch: int

    @classmethod
    def random(cls, rng):
        def pick(*options):
            return options[rng.integers(len(options))]

        question, n_classes = pick(*QUESTIONS), pick(0, 2, 2, 4, 10)
        metric = pick(*{0: OF_VALUES, 2: OF_TWO_CLASSES}.get(n_classes, OF_MANY))
        side = pick("own", "own", "bold", "none", "shuffled")
        allocation = pick("calibrated", "calibrated", "calibrated", "uniform")
        if question in ("rule", "leaderboard"):
            allocation = pick("ucb", "etc", "mc-ucb", "proportional")
            allocation = allocation if question == "rule" else "calibrated"
        return cls(
            question=question,
            n_classes=n_classes,
            metric=metric,
            size=pick(600, 2000, 5000),
            skill=pick(1.5, 3.0, 6.0, 15.0),
            imbalance=pick(1, 1, 10),
            side="own" if metric == "roc_auc" else side,
            allocation=allocation,
            budget=(budget := pick(60, 100, 200, 400)),
            batch=pick(50, budget),
        )


class Case:
    """A scenario's pool with three models, of which the first is the best."""

    def __init__(self, scenario, rng):
        self.scenario, size = scenario, scenario.size
        make = _classes if scenario.n_classes else _values
        self.y, self.scores, self.outputs, self.columns = make(scenario, rng)
        self.is_skipped, self.weight = np.zeros(size, bool), np.ones(size)
        if scenario.question == "groups":
            self.columns["groups"] = rng.random(size) < 0.3
            self.weight = self.columns["groups"] * 1.0
        elif scenario.question == "weights":
            self.weight = self.columns["sample_weight"] = rng.lognormal(0, 1, size)
        elif scenario.question == "skips":
            self.is_skipped = rng.random(size) < 0.15
            self.weight = ~self.is_skipped * 1.0

    def plain(self, rows=slice(None)):
        """What is asked, by scikit-learn on these items."""
        kept = np.arange(len(self.y))[rows][self.weight[rows] > 0]
        score = partial(plain_metric(self.scenario.metric), sample_weight=self.weight[kept])
        if self.scenario.question == "comparison":
            return score(self.y[kept], self.scores[0][kept]) - score(
                self.y[kept], self.scores[1][kept]
            )
        return score(self.y[kept], self.scores[0][kept])

    def run(self, seed):
        """The value and the ends of its interval."""
        s = self.scenario
        options = {"metric": s.metric, "budget": s.budget, "random_state": seed}
        if s.question == "leaderboard":
            board = ActiveLeaderboard(**options).fit(**self._together(3), **self.columns)
            return self._labelled(board).estimate().iloc[0][["value", "low", "high"]].tolist()
        options["allocation"] = s.allocation
        if s.question == "comparison":
            evaluation = ActiveComparator(**options).fit(**self._together(2), **self.columns)
        elif s.question == "reuse":
            first = ActiveEvaluator(**options).fit(**self.outputs[1], **self.columns)
            evaluation = ActiveEvaluator(**options | {"budget": s.budget // 2})
            evaluation.fit(**self.outputs[0], **self.columns, reuse=self._labelled(first))
        else:
            evaluation = ActiveEvaluator(**options).fit(**self.outputs[0], **self.columns)
        self._labelled(evaluation)
        if s.question == "groups":
            return evaluation.estimate_by_group().loc[True, ["value", "low", "high"]].tolist()
        result = evaluation.estimate()
        return result.value, result.low, result.high

    @property
    def n_labels(self):
        return (
            self.scenario.budget * 3 // 2
            if self.scenario.question == "reuse"
            else self.scenario.budget
        )

    def _together(self, n_models):
        outputs = self.outputs[:n_models]
        return {
            name: None if first is None else np.stack([each[name] for each in outputs], axis=1)
            for name, first in outputs[0].items()
        }

    def _labelled(self, evaluation):
        while len(rows := evaluation.query(self.scenario.batch)):
            clear = rows[~self.is_skipped[rows]]
            evaluation.update(clear, self.y[clear]).skip(rows[self.is_skipped[rows]])
        return evaluation


def _classes(scenario, rng):
    """The labels, what scikit-learn takes of each model, what `fit` takes of each, and of all."""
    shape = scenario.size, scenario.n_classes
    prior = np.geomspace(scenario.imbalance, 1, scenario.n_classes)
    lean = np.log(prior) * max(scenario.skill / 1.5, 1)
    logits = scenario.skill * rng.standard_normal(shape) + lean
    y = np.argmax(logits + rng.gumbel(size=shape), axis=1)
    scores, outputs = [], []
    for noise in (0.0, 0.3, 0.5):
        own = logits + noise * scenario.skill * rng.standard_normal(shape)
        table = softmax(own * (4 if scenario.side == "bold" else 1), axis=1)
        if scenario.metric == "roc_auc":
            scores.append(table[:, 1])
            outputs.append({"X": table})
            continue
        confidence = {"none": None, "shuffled": rng.permutation(table.max(axis=1))}
        scores.append(own.argmax(axis=1))
        outputs.append(
            {"X": confidence.get(scenario.side, table.max(axis=1)), "y_pred": scores[-1]}
        )
    return y, scores, outputs, {"classes": range(scenario.n_classes)}


def _values(scenario, rng):
    size = scenario.size
    predicted, scale = scenario.skill * rng.standard_normal(size), rng.lognormal(0, 0.4, size)
    noise = rng.standard_normal(size) if scenario.imbalance == 1 else rng.standard_t(4, size)
    scores = [predicted + spread * rng.standard_normal(size) for spread in (0.0, 0.5, 1.0)]
    outputs = [{"X": None, "y_pred": each} for each in scores]
    proxy = {"none": None, "shuffled": rng.permutation(scale)}.get(scenario.side, scale)
    return predicted + scale * noise, scores, outputs, {"proxy": proxy}
