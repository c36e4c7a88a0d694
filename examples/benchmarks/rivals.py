"""skstrat beside other tools, with the same number of repeats for each."""

import warnings
from functools import partial

import accuracy
import numpy as np
import peers
from measure import Figure, Runs, Settings, cell, ends, geometric_mean, wilson
from pools import HEADLINE, JUDGED, SCATTERED, TWELVE, judged, verdicts

from skstrat import ActiveEvaluator
from skstrat.metrics import Mean

REPEATS = 1000
MARGINS = {
    HEADLINE: 0.03,
    "cifar10_densenet40": 0.02,
    "mmlu_gpt4turbo": 0.03,
    "mnist, 1% scattered": 0.01,
    "imagenet_resnet101": 0.03,
    "faces_api": 0.03,
}


def _ours(confidence, correct, budget, seed):
    evaluator = ActiveEvaluator(budget=budget, random_state=seed).fit(confidence)
    return ends(evaluator.run(correct.__getitem__, answers="correct"))


def _attempt(tool, scores, outcomes, budget, seed):
    """A tool that refuses a sample gives NaN."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return tool(scores, outcomes, budget, seed)
    except ValueError:
        return np.nan, np.nan, np.nan


def _runs(settings: Settings, case: str, tool, data, budget: int, repeats: int) -> Runs:
    rows = settings.repeat(f"{case}, {budget}", partial(_attempt, tool, *data, budget), repeats)
    return Runs.of_mean(rows, data[1], budget)


def _labels_for(margin: float, runs: Runs) -> int:
    """A width falls as the root of 1/n - 1/N."""
    size, too_wide = len(runs.per_item), runs.width.value / (2 * margin)
    return round(1 / ((1 / runs.n - 1 / size) / too_wide**2 + 1 / size))


def headline(settings: Settings) -> None:
    rows = []
    for pool, margin in MARGINS.items():
        data = verdicts(settings.pools, pool)
        uniform = 1
        for step in (256, 16, 1):
            while wilson(data[1], uniform + step - 1)[0] > 2 * margin:
                uniform += step
        row = {"Pool": pool, "Interval": f"±{margin}"}
        row["Uniform"] = f"{uniform:,} ({wilson(data[1], uniform)[1]:.3f})"
        tools = {"skstrat": _ours} | peers.installed()
        labels = dict.fromkeys(tools, uniform)
        for repeats in (10, 100):
            for name, tool in tools.items():
                runs = _runs(settings, f"{name} {pool}", tool, data, labels[name], repeats)
                # A tool that refuses every sample is out.
                labels[name] = uniform if runs.failed == 1 else _labels_for(margin, runs)
        best = sorted(set(tools) - {"skstrat"}, key=labels.get)[:1]
        for column, name in zip(("skstrat", "Best other tool"), ["skstrat", *best], strict=False):
            runs = _runs(settings, f"{name} {pool}", tools[name], data, labels[name], 1000)
            row[column] = f"{_labels_for(margin, runs):,} ({runs.coverage.value:.3f})"
        rows.append(row | {"Which": "".join(best)})
    settings.write("headline", rows)


def _cell(gain: Figure, coverage: Figure, failed: float = 0.0) -> str:
    return cell(gain, coverage) + (f"; none in {failed:.0%}" if failed else "")


def others(settings: Settings) -> None:
    scattered = [pool for pool in SCATTERED if pool.endswith(" 1% scattered")]
    rows, gains = {}, {}
    for pool in TWELVE + scattered:
        ours, data = accuracy.study(settings, pool, 300, REPEATS), verdicts(settings.pools, pool)
        gain, coverage, narrower = (
            Figure.of(ours, c) for c in ("gain", "coverage", "interval_gain")
        )
        rows[pool] = {"Pool": pool, "skstrat": _cell(gain, coverage)}
        gains["skstrat", pool] = gain, narrower
        for name, tool in peers.installed().items():
            runs = _runs(settings, f"{name} {pool}", tool, data, 300, REPEATS)
            rows[pool][name] = _cell(runs.gain, runs.coverage, runs.failed)
            gains[name, pool] = runs.gain, runs.interval_gain
    means = [
        {"Pool": f"geometric mean {label}"}
        | {
            name: f"{geometric_mean([gains[name, pool][index] for pool in TWELVE]):.2f}"
            for name in ("skstrat", *peers.installed())
        }
        for index, label in enumerate(("gain", "interval gain"))
    ]
    settings.write("peers", [*map(rows.get, TWELVE), *means, *map(rows.get, scattered)])


def _ours_with_a_judge(judge, human, budget, seed):
    evaluator = ActiveEvaluator(metric=Mean(bounds=(0, 1)), budget=budget, random_state=seed)
    return ends(evaluator.fit(None, proxy=judge).run(human.__getitem__))


def judges(settings: Settings) -> None:
    rows, tools = [], {"skstrat": _ours_with_a_judge} | peers.installed(peers.FOR_JUDGES)
    for pool, budget in JUDGED.items():
        scores, human = judged(settings.pools, pool)
        rows.append({"Pool": pool, "Labels": budget})
        for name, tool in tools.items():
            runs = _runs(
                settings, f"{name} {pool}", tool, (scores.mean(axis=1), human), budget, REPEATS
            )
            rows[-1][name] = (
                f"{_cell(runs.gain, runs.coverage, runs.failed)}, {runs.width.value:.3f}"
            )
    settings.write("judges", rows)
