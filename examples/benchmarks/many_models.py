"""One sample for many models: leaderboards, later models, and finding the best."""

from functools import partial
from itertools import cycle

import numpy as np
from measure import Figure, Settings, cell, geometric_mean
from model_selector import EPSILONS, ModelSelector, leader
from pools import models

from skstrat import ActiveComparator, ActiveEvaluator, ActiveLeaderboard

_BUDGETS = (300, 1000)


def _leaderboards(settings: Settings):
    for name, metric, repeats in (
        ("models_imagenet", "accuracy", 300),
        ("models_faces", "accuracy", 500),
        ("models_mmlu_prompts", "accuracy", 500),
        ("models_band_gap", "mean_absolute_error", 500),
    ):
        X, columns, y = models(settings.pools, name)
        board = ActiveLeaderboard(metric=metric, budget=300).fit(X, **columns)
        targets = board._engine.design.targets
        gain = settings.exact(name, 12, lambda board=board: board, y, targets=targets)
        result = settings.study(name, 300, repeats, X, y, evaluators=board, **columns)
        yield f"each of the {len(targets)} in {name}", gain, Figure.of(result, "coverage")


def _comparison(settings: Settings):
    confidence, columns, y = models(settings.pools, "models_imagenet")
    pair = ["densenet161", "resnet101"]
    X, columns = confidence[pair], columns | {"y_pred": columns["y_pred"][pair]}
    comparator, name = ActiveComparator(budget=300), "DenseNet-161 minus ResNet-101"
    gain = settings.exact(name, 30, partial(comparator.fit, X, **columns), y)
    result = settings.study(name, 300, 1000, X, y, evaluators=comparator, **columns)
    yield name, gain, Figure.of(result, "coverage")


def _unrelated(confidence, y_pred, y):
    """A model as good and as well calibrated, whose errors fall on other items."""
    rng = np.random.default_rng(0)
    order, wrong = rng.permutation(len(y)), (y + rng.integers(1, 1000, len(y))) % 1000
    return confidence[order], np.where((y_pred == y)[order], y, wrong)


def _evaluator(output, budget, seed=None, reuse=None):
    evaluator = ActiveEvaluator(budget=budget, random_state=seed)
    return evaluator.fit(output[0], y_pred=output[1], classes=range(1000), reuse=reuse)


def _covers_later(first, later, y, budgets, seed):
    """Random models in a chain. Each but the last draws its budget, and the last draws none."""
    rng, earlier = np.random.default_rng(seed), None
    *chain, last = rng.permutation(len(first))[: len(budgets) + 1]
    for model, budget in zip(chain, budgets, strict=True):
        earlier = _evaluator(first[model], budget, rng, earlier)
        earlier.run(y.__getitem__)
    result = _evaluator(later[last], 300, rng, earlier).estimate()
    return result.low <= np.mean(later[last][1] == y) <= result.high


def _later_models(settings: Settings):
    confidence, columns, y = models(settings.pools, "models_imagenet")
    real = [
        (confidence[name].to_numpy(), columns["y_pred"][name].to_numpy()) for name in confidence
    ]
    unrelated = [_unrelated(*output, y) for output in real]
    for name, later, runs in (
        ("a later ImageNet model, with no new label", real, 10),
        ("the same, if unrelated to the first", unrelated, 4),
    ):
        gains = []
        for index, output in enumerate(real):
            others = cycle(later[index + 1 :] + later[:index])
            gains.append(
                settings.exact(
                    f"{name} {index}",
                    runs,
                    partial(_evaluator, output, 300),
                    y,
                    later=lambda run, others=others: _evaluator(next(others), 300, reuse=run),
                )
            )
        covers = settings.repeat(name, partial(_covers_later, real, later, y, [300]), 1000)
        yield name, geometric_mean(gains), Figure.mean(covers)
    name = "a third model, after 200 labels for a first and 100 for a second"
    covers = settings.repeat(name, partial(_covers_later, real, real, y, [200, 100]), 1000)
    yield name, None, Figure.mean(covers)


def shared(settings: Settings) -> None:
    rows = [
        {"Question": name, "Gain": cell(gain, coverage)}
        for part in (_leaderboards, _comparison, _later_models)
        for name, gain, coverage in part(settings)
    ]
    settings.write("shared", rows)


def _closest(folder, n_models: int):
    confidence, columns, y = models(folder, "models_imagenet")
    accuracy = columns["y_pred"].eq(y, axis=0).mean().sort_values()
    first = np.argmin(accuracy.to_numpy()[n_models - 1 :] - accuracy.to_numpy()[: 1 - n_models])
    names = [name for name in confidence if name in accuracy.index[first : first + n_models]]
    return confidence[names], columns | {"y_pred": columns["y_pred"][names]}, y


def _uniform_choices(is_right: np.ndarray, seed: int) -> list[int]:
    rng = np.random.default_rng(seed)
    rows = rng.choice(len(is_right), max(_BUDGETS), replace=False)
    return [leader(is_right[rows[:budget]].sum(axis=0), rng) for budget in _BUDGETS]


def best(settings: Settings) -> None:
    rows = []
    for name, (X, columns, y) in {
        "the eight closest of models_imagenet": _closest(settings.pools, 8),
        "models_faces": models(settings.pools, "models_faces"),
        "models_mmlu_prompts": models(settings.pools, "models_mmlu_prompts"),
    }.items():
        y_pred = np.asarray(columns["y_pred"]) if columns else X.argmax(axis=2)
        is_right = y_pred == y[:, None]
        shortfall = 100 * (is_right.mean(axis=0).max() - is_right.mean(axis=0))
        selectors = [
            settings.repeat(
                f"selector {name} {epsilon}",
                partial(ModelSelector(y_pred, epsilon).choices, y, _BUDGETS),
                100,
            )
            for epsilon in EPSILONS
        ]
        uniform = settings.repeat(f"uniform {name}", partial(_uniform_choices, is_right), 4000)
        regrets = {
            "MODEL SELECTOR": min((shortfall[own.astype(int)] for own in selectors), key=np.mean),
            "Uniform": shortfall[uniform.astype(int)],
        }
        for index, (budget, repeats) in enumerate(zip(_BUDGETS, (200, 100), strict=True)):
            board = ActiveLeaderboard(aim="best")
            ours = settings.study(
                f"best of {name}", budget, repeats, X, y, evaluators=board, **columns
            )
            regret = Figure.of(ours, "best_regret")
            row = {"Models": name, "Labels": budget}
            row['`aim="best"`'] = f"{Figure(100 * regret.value, 100 * regret.error):.2f}"
            row |= {rule: f"{Figure.mean(own[:, index]):.2f}" for rule, own in regrets.items()}
            row["Contenders"] = f"{ours['n_contenders'][0]:.1f} of {len(shortfall)}"
            row["They hold the best"] = f"{ours['best_coverage'].mean():.3f}"
            rows.append(row | {"Coverage": f"{ours['coverage'].mean():.3f}"})
    settings.write("best", rows)
