"""Pools whose items have groups, weights or clusters."""

from functools import partial

import numpy as np
import pandas as pd
from measure import Figure, Runs, Settings, ends, wilson
from pools import HEADLINE, judged, more, table, verdicts

from skstrat import ActiveEvaluator
from skstrat.metrics import Mean

REPEATS = 1000


def _uniform_width(correct: np.ndarray, in_group: np.ndarray, budget: int) -> float:
    """Of Wilson's interval on the group's part of a uniform sample, as a mean over its sizes."""
    rng = np.random.default_rng(0)
    sizes = rng.hypergeometric(in_group.sum(), (~in_group).sum(), budget, 2000).clip(1)
    sizes, counts = np.unique(sizes, return_counts=True)
    return np.average([wilson(correct[in_group], n)[0] for n in sizes], weights=counts)


def _random_groups(settings: Settings):
    """Aimed at the pool. In the last case the model is worse in the group, and does not know it."""
    confidence, correct = verdicts(settings.pools, "cifar10_densenet40")
    rng = np.random.default_rng(1)
    group = rng.choice(4, len(correct), p=[0.6, 0.25, 0.1, 0.05])
    spoilt = correct & ((group != 2) | (rng.random(len(correct)) < 0.8))
    for note, own, shown in (("", correct, range(4)), (", made worse", spoilt, [2])):
        result = settings.study(
            f"groups{note}", 400, REPEATS, confidence, correct=own, groups=group
        )
        for code in shown:
            name = f"cifar10_densenet40, a group of {np.mean(group == code):.0%}{note}"
            uniform = _uniform_width(own, group == code, 400)
            yield name, "pool", 400, result[result["group"] == code], uniform


def _equal_shares(sizes: pd.Series, budget: int) -> int:
    """The labels for each group, if those with fewer items are labelled whole."""
    return max(n for n in range(budget + 1) if np.minimum(sizes, n).sum() <= budget)


def _census(settings: Settings):
    pool = more(settings.pools, "scores_census")
    correct, group = (pool["y_pred"] == pool["y_true"]).to_numpy(), pool["group"]
    confidence = pool["score"].where(pool["y_pred"] == 1, 1 - pool["score"])
    large = group.value_counts().index[:5]
    data = {"correct": correct, "groups": group, "evaluators": ActiveEvaluator(aim="groups")}
    for budget in (300, 1000):
        result = settings.study("census by group", budget, 500, confidence, **data)
        result = result[result["group"].isin(large)]
        each = _equal_shares(group.value_counts(), budget)
        uniform = max(wilson(correct[group == code], each)[0] for code in large)
        yield "scores_census, the worst of five large groups", "groups", budget, result, uniform


def groups(settings: Settings) -> None:
    rows = [
        {"Group": name, "`aim`": f'`"{aim}"`', "Labels in all": budget}
        | {"Width": f"{result['width'].max():.3f}", "Uniform width": f"{uniform:.3f}"}
        | {"Coverage": f"{result['coverage'].min():.3f}"}
        for part in (_random_groups, _census)
        for name, aim, budget, result, uniform in part(settings)
    ]
    settings.write("groups", rows)


def _uniform_over_weighted(correct: np.ndarray, weight: np.ndarray, n: int) -> float:
    """The variance of a uniform sample over that of draws by weight, by Hájek's approximation."""
    influence = weight * (correct - np.average(correct, weights=weight))
    chance = n * weight / weight.sum()
    while chance.max() > 1:
        is_sure = chance >= 1
        chance = np.where(is_sure, 1, (n - is_sure.sum()) * weight / weight[~is_sure].sum())
    spread, scaled = chance * (1 - chance), influence / chance
    by_weight = spread @ (scaled - np.average(scaled, weights=spread)) ** 2
    return influence.var(ddof=1) * len(weight) * (len(weight) / n - 1) / by_weight


def weights(settings: Settings) -> None:
    rows = []
    for name, metric in ((HEADLINE, "accuracy"), ("bank", "f1"), ("cifar10_proba", "f1_macro")):
        pool = table(settings.pools, name)
        weight = np.random.default_rng(0).lognormal(0, 1.5, len(pool))
        X, y = pool[["y_pred", "confidence"]], pool["y_true"]
        row = {"Pool": name, "Metric": metric}
        for budget, repeats in ((300, REPEATS), (1000, 500)):
            evaluator, case = ActiveEvaluator(metric=metric, budget=budget), f"weighted {name}"
            data = {"X": X, "sample_weight": weight}
            result = settings.study(case, budget, repeats, y=y, evaluators=evaluator, **data)
            gain = Figure.of(result, "gain_over_weights")
            if metric == "accuracy":
                gain = settings.exact(f"{case}, {budget}", 20, partial(evaluator.fit, **data), y)
                correct = verdicts(settings.pools, name)[1]
                gain = gain.power(1, 1 / _uniform_over_weighted(correct, weight, budget))
            row[f"{budget} labels"] = f"{gain:.2f} ({result['coverage'][0]:.3f})"
        rows.append(row)
    settings.write("weights", rows)


def _new_pool(scores, human, by_prompt, budget, seed):
    """A pool of prompts drawn with replacement, so that the file stands for the population."""
    rng = np.random.default_rng(seed)
    rows = by_prompt[rng.integers(len(by_prompt), size=len(by_prompt))]
    prompt, rows = np.repeat(np.arange(len(rows)), rows.shape[1]), rows.ravel()
    evaluator = ActiveEvaluator(metric=Mean(bounds=(0, 1)), budget=budget, random_state=rng)
    evaluator.fit(None, proxy=scores[rows], clusters=prompt).run(human[rows].__getitem__)
    return [ends(evaluator.estimate(scope=scope)) for scope in ("population", "pool")]


def clusters(settings: Settings) -> None:
    scores, human = judged(settings.pools, "judge_hanna")
    prompt = more(settings.pools, "judge_hanna")["prompt"]
    by_prompt, rows = np.argsort(prompt.to_numpy()).reshape(prompt.nunique(), -1), []
    for budget in (300, 1000):
        run = partial(_new_pool, scores, human, by_prompt, budget)
        results = settings.repeat(f"clusters, {budget}", run, REPEATS)
        rows.append({"Labels": budget})
        for index, scope in enumerate(("population", "pool")):
            coverage = Runs(results[:, index], human.mean(), budget).coverage
            rows[-1][f'`scope="{scope}"`'] = f"{coverage.value:.3f}"
    settings.write("clusters", rows)
