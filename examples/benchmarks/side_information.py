"""What tables, other models, proxies and earlier pools add to a confidence, and what they cost."""

from functools import partial

import numpy as np
import pandas as pd
from exact_gain import exact_gain
from measure import Figure, Settings, cell, geometric_mean
from pools import JUDGED, TWELVE, judged, models, more, table, verdicts
from scipy.special import softmax

from skstrat import ActiveEvaluator
from skstrat.metrics import Mean

_TABLES = ("logits_agnews_gpt2", "logits_pathmnist_resnet50", "logits_cifar100_resnet20")


def _row(settings: Settings, pool, side, y, without, with_it, **parameters):
    """`without` and `with_it` are arguments of `fit`. Only the second is simulated."""
    answers = parameters.pop("answers", "labels")
    evaluator, case = ActiveEvaluator(**{"budget": 300} | parameters), f"{pool} with {side}"
    before, after = (
        data and settings.exact(name, 30, partial(evaluator.fit, **data), y, answers=answers)
        for name, data in ((pool, without), (case, with_it))
    )
    truth = {"y" if answers == "labels" else "correct": y}
    result = settings.study(case, evaluator.budget, 500, evaluators=evaluator, **truth, **with_it)
    row = {"Pool": pool, "Side information": side, "Without": before and f"{before.value:.2f}"}
    return row | {"With": cell(after, Figure.of(result, "coverage"))}


def _tables(settings: Settings):
    for name in (*_TABLES, "proba_20news"):
        pool = more(settings.pools, name)
        scores = pool.drop(columns="y_true").to_numpy()
        chances = softmax(scores, axis=1) if name in _TABLES else scores
        top = {"X": chances.max(1), "y_pred": chances.argmax(1), "classes": range(len(scores[0]))}
        yield _row(settings, name, "the whole table", pool["y_true"], top, {"X": scores})


def _other_models(settings: Settings):
    confidence, columns, y = models(settings.pools, "models_imagenet")
    outputs = {
        name: pd.DataFrame({"y_pred": columns["y_pred"][name], "confidence": confidence[name]})
        for name in confidence
    }
    alone = {"X": outputs.pop("densenet161"), "classes": columns["classes"]}
    sides = {"EfficientNet-B3a": [outputs["efficientnet_b3a"]], "ten other models": outputs}
    for side, others in sides.items():
        with_them = alone | {"other_models": others}
        yield _row(settings, "imagenet_densenet161", side, y, alone, with_them)


def _useless(settings: Settings):
    pool, rng = table(settings.pools, "cifar100_densenet40"), np.random.default_rng(0)
    own, y, size = pool[["y_pred", "confidence"]], pool["y_true"].to_numpy(), len(pool)
    alone = {"X": own, "classes": range(100)}

    def model(y_pred: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame({"y_pred": y_pred, "confidence": rng.random(size)})

    for side, extra in {
        "ten random models": {"other_models": [model(rng.choice(100, size)) for _ in range(10)]},
        "ten copies of itself": {"other_models": [own] * 10},
        "a model that is never right": {
            "other_models": [model((y + rng.integers(1, 100, size)) % 100)]
        },
        "384 columns of noise": {"proxy": rng.standard_normal((size, 384))},
    }.items():
        yield _row(settings, "cifar100_densenet40", side, y, alone, alone | extra)


def _proxies(settings: Settings):
    pool = more(settings.pools, "regression_flusight")
    alone = {"X": None, "y_pred": pool["y_pred"]}
    with_it = alone | {"proxy": pool["q975"] - pool["q025"]}
    name, side = "regression_flusight, MAE", "the quantiles' width"
    yield _row(settings, name, side, pool["y_true"], alone, with_it, metric="mean_absolute_error")
    for name, side in (("judge_hanna", "five judges"), ("judge_politeness", "one judge")):
        scores, human = judged(settings.pools, name)
        data, mean = (None, {"X": None, "proxy": scores}), Mean(bounds=(0, 1))
        name, budget = f"{name}, mean, {JUDGED[name]} labels", JUDGED[name]
        yield _row(settings, name, side, human, *data, metric=mean, budget=budget)
    others, correct = judged(settings.pools, "verdicts_mmlu")
    alone = {"X": more(settings.pools, "verdicts_mmlu")["confidence:Llama-70b"]}
    name, side = "verdicts_mmlu, Llama-70b", "eleven models' verdicts"
    with_it = alone | {"proxy": others}
    yield _row(settings, name, side, correct == 1, alone, with_it, answers="correct")


def side(settings: Settings) -> None:
    parts = (_other_models, _tables, _proxies, _useless)
    settings.write("side", [row for part in parts for row in part(settings)])


def _halves(folder, pool):
    confidence, correct = verdicts(folder, pool)
    order = np.random.default_rng(0).permutation(len(correct))
    return [(confidence[rows], correct[rows]) for rows in np.array_split(order, 2)]


def _variance_after(earlier, later, seed):
    """Of 100 labels in one batch, over a uniform sample's. One round leaves nothing to chance."""
    teacher = None
    if earlier is not None:
        teacher = ActiveEvaluator(budget=300, random_state=seed).fit(earlier[0])
        teacher.run(earlier[1].__getitem__, answers="correct")
    fitted = ActiveEvaluator(budget=100).fit(later[0], learn_from=teacher)
    return 1 / exact_gain(fitted, later[1], 1, answers="correct", batch_size=100)[0]


def learning(settings: Settings) -> None:
    gains, coverages = {}, {}
    for index, pool in enumerate(TWELVE):
        earlier, later = _halves(settings.pools, pool)
        unrelated = _halves(settings.pools, TWELVE[index - 6])[0]
        for name, first in (
            ("nothing", None),
            ("the other half", earlier),
            ("another pool", unrelated),
        ):
            case, run = f"{pool} after {name}", partial(_variance_after, first, later)
            ratios = settings.repeat(case, run, 2 if first is None else 20)
            gains.setdefault(name, {})[pool] = Figure.mean(ratios).power(-1)
            teacher = first and (ActiveEvaluator(budget=300).fit(first[0]), first[1])
            options = {"correct": later[1], "learn_from": teacher, "batch_size": 100}
            result = settings.study(case, 100, 200, later[0], **options)
            coverages.setdefault(name, []).append(result["coverage"][0])
    rows = []
    for name, own in gains.items():
        change = {pool: own[pool].value / gains["nothing"][pool].value - 1 for pool in TWELVE}
        worst = min(change, key=change.get)
        rows.append(
            {
                "Learnt from": name,
                "Gain": f"{geometric_mean(list(own.values())).value:.2f}",
                "Worst change on a pool": f"{change[worst]:+.1%}, {worst}" if change[worst] else "",
                "Coverage": f"{Figure.mean(np.array(coverages[name])):.3f}",
            }
        )
    settings.write("learning", rows)
