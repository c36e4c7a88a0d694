"""The default design's gain and coverage, beside the peers' and the papers' rules."""

import warnings
from functools import partial

import numpy as np
import peers
from measure import Runs, Settings, ends, geometric_mean
from pools import HEADLINE, HOSTILE, OTHERS, TWELVE, verdicts

from skstrat import ActiveEvaluator, OptimalStratifier
from skstrat.allocation import ETC, UCB

BUDGETS = (100, 300, 1000)
THREE = [HEADLINE, "mnist", "winogrande_mistral7b"]


def _ours(folder, pool, budgets, batch_size, options, seed):
    """One evaluation, extended from each budget to the next."""
    confidence, correct = verdicts(folder, pool)
    evaluator = ActiveEvaluator(budget=budgets[0], random_state=seed, **options).fit(confidence)
    return [
        ends(
            evaluator.extend(budget - evaluator.budget_).run(
                correct.__getitem__, batch_size=batch_size, answers="correct"
            )
        )
        for budget in budgets
    ]


def _peer(folder, pool, run, seed):
    """A tool that refuses a sample gives NaN."""
    try:
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            return run(*verdicts(folder, pool), 300, seed)
    except ValueError:
        return np.nan, np.nan, np.nan


def _cell(runs: Runs) -> str:
    failed = f"; none in {runs.failed:.0%}" if runs.failed else ""
    return f"{runs.gain:.2f} ({runs.coverage.value:.3f}{failed})"


def measure(settings: Settings, pool, budgets, repeats, batch_size=50, **options) -> list[Runs]:
    case = f"{pool} {budgets} {batch_size} {options}"
    run = partial(_ours, settings.pools, pool, budgets, batch_size, options)
    rows, correct = settings.repeat(case, run, repeats), verdicts(settings.pools, pool)[1]
    return [Runs.of_mean(rows[:, i], correct, budget) for i, budget in enumerate(budgets)]


def twelve(settings: Settings) -> None:
    ours = {pool: measure(settings, pool, BUDGETS, 4000) for pool in TWELVE}
    rows = [
        {"Pool": pool}
        | {f"Gain, {runs.n}": f"{runs.gain:.2f}" for runs in each}
        | {f"Coverage, {runs.n}": f"{runs.coverage.value:.3f}" for runs in each}
        | {"Bias": ", ".join(f"{runs.bias:+.1f}" for runs in each)}
        | {"Interval gain, 300": f"{each[1].interval_gain.value:.2f}"}
        for pool, each in ours.items()
    ]
    by_budget = list(zip(*ours.values(), strict=True))
    interval_gain = geometric_mean([runs.interval_gain for runs in by_budget[1]])
    rows.append(
        {"Pool": "geometric mean", "Interval gain, 300": f"{interval_gain.value:.2f}"}
        | {f"Gain, {c[0].n}": f"{geometric_mean([r.gain for r in c]):.3f}" for c in by_budget}
    )
    settings.write("twelve", rows)
    _against_peers(settings, {pool: each[1] for pool, each in ours.items()})


def _against_peers(settings: Settings, ours: dict[str, Runs]) -> None:
    tools = {"skstrat": ours}
    for name, tool in peers.installed().items():
        tools[name] = {
            pool: Runs.of_mean(
                settings.repeat(f"{name} {pool}", partial(_peer, settings.pools, pool, tool), 500),
                ours[pool].per_item,
                300,
            )
            for pool in TWELVE
        }
    rows = [{"Pool": pool} | {name: _cell(r[pool]) for name, r in tools.items()} for pool in TWELVE]
    for label, figure in (("gain", "gain"), ("interval gain", "interval_gain")):
        means = {
            n: geometric_mean([getattr(r, figure) for r in t.values()]) for n, t in tools.items()
        }
        rows.append({"Pool": f"geometric mean {label}"} | {n: f"{m:.2f}" for n, m in means.items()})
    settings.write("peers", rows)


def hard(settings: Settings) -> None:
    rows = []
    for pool in TWELVE + OTHERS + HOSTILE:
        (few,) = measure(settings, pool, (30,), 2000)
        row = {"Pool": pool, "Coverage, 30": f"{few.coverage.value:.3f}"}
        if pool not in TWELVE:
            each = measure(settings, pool, BUDGETS[:2], 2000)
            row |= {f"Coverage, {runs.n}": f"{runs.coverage.value:.3f}" for runs in each}
            row["Gain, 300"] = f"{each[1].gain:.2f}"
        rows.append(row)
    settings.write("hard", rows)


def _row(runs: Runs) -> dict[str, str]:
    return {
        "Gain": f"{runs.gain:.2f}",
        "Coverage": f"{runs.coverage:.3f}",
        "Bias": f"{runs.bias:+.1f}",
    }


def batches(settings: Settings) -> None:
    rows = [
        {"Pool": pool, "Batch": size} | _row(measure(settings, pool, (300,), repeats, size)[0])
        for pool in THREE
        for size, repeats in ((1, 1000), (300, 4000))
    ]
    settings.write("batches", rows)


def rules(settings: Settings) -> None:
    designs = {
        f'`"{name}"`': {"allocation": name}
        for name in ("ucb", "etc", "mc-ucb", "greedy", "proportional", "neyman")
    } | {
        '`"ucb"`, `OptimalStratifier()`': {"allocation": "ucb", "stratifier": OptimalStratifier()},
        "`UCB(smoothing=0)`": {"allocation": UCB(smoothing=0)},
        "`ETC(smoothing=0)`": {"allocation": ETC(smoothing=0)},
    }
    rows = [
        {"Rule": name} | _row(measure(settings, HEADLINE, (300,), 2000, **options)[0])
        for name, options in designs.items()
    ]
    settings.write("rules", rows)


def _objective(confidence: np.ndarray, stratifier: OptimalStratifier) -> float:
    stratum = stratifier.fit_transform(confidence[:, None]).ravel()
    right, wrong = np.bincount(stratum, confidence), np.bincount(stratum, 1 - confidence)
    return np.sqrt(right * wrong).sum()


def solvers(settings: Settings) -> None:
    rows = []
    for k in (3, 5, 10, 20):
        excess = {
            pool: _objective(confidence, OptimalStratifier(k))
            / _objective(confidence, OptimalStratifier(k, solver="exact"))
            - 1
            for pool in TWELVE + OTHERS
            for confidence in [verdicts(settings.pools, pool)[0]]
        }
        worst = max(excess, key=excess.get)
        rows.append({"Strata": k, "Largest excess": f"{excess[worst]:.2%}", "On": worst})
    settings.write("solvers", rows)
