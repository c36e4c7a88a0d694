"""Accuracy from a confidence alone: the default design, and the papers' rules."""

import numpy as np
import pandas as pd
from measure import Figure, Settings, cell, geometric_mean
from pools import HEADLINE, HOSTILE, OTHERS, SCATTERED, TWELVE, verdicts

from skstrat import ActiveEvaluator, OptimalStratifier
from skstrat.allocation import ETC, UCB

BUDGETS = (100, 300, 1000)
THREE = [HEADLINE, "mnist", "winogrande_mistral7b"]
JUDGED = "mmlu_gpt4turbo"


def study(settings: Settings, pool, budget, repeats=None, name="", **options) -> pd.DataFrame:
    confidence, correct = verdicts(settings.pools, pool)
    if repeats is None:
        repeats = (4000 if budget == 300 else 2000) if pool in TWELVE else 1000
    return settings.study(pool + name, budget, repeats, confidence, correct=correct, **options)


def gain(settings: Settings, pool: str, budget: int, batch_size: int = 50, proxy=None) -> Figure:
    confidence, correct = verdicts(settings.pools, pool)
    return settings.exact(
        f"{pool}, {budget} by {batch_size}" + ("" if proxy is None else " with a proxy"),
        30,
        lambda: ActiveEvaluator(budget=budget).fit(confidence, proxy=proxy),
        correct,
        answers="correct",
        batch_size=batch_size,
    )


def _gains(settings: Settings, pool: str) -> dict[int, Figure | None]:
    budgets = BUDGETS if pool in TWELVE + SCATTERED else BUDGETS[:2]
    # A uniform sample seldom meets an error there, so a ratio to it says nothing.
    return {n: None if pool.startswith("er_") else gain(settings, pool, n) for n in budgets}


def pools(settings: Settings) -> None:
    rows, gains, biases = [], {}, []
    for pool in TWELVE + SCATTERED + OTHERS + HOSTILE:
        own = gains[pool] = _gains(settings, pool)
        studies = {n: study(settings, pool, n) for n in (30, *own)}
        rows.append(
            {"Pool": pool}
            | {
                f"{n} labels": cell(own.get(n), Figure.of(s, "coverage"))
                for n, s in studies.items()
            }
        )
        if pool in TWELVE:
            rows[-1]["Interval gain"] = f"{studies[300]['interval_gain'][0]:.2f}"
            biases.append(bias(studies[300]))
    mean = {"Pool": "**geometric mean of these twelve**"}
    for n in BUDGETS:
        mean[f"{n} labels"] = f"{geometric_mean([gains[p][n] for p in TWELVE]).value:.2f}"
    worst = {"Pool": "**their largest bias**", "300 labels": f"{max(biases, key=abs):+.1f}"}
    settings.write("pools", [*rows[: len(TWELVE)], mean, worst, *rows[len(TWELVE) :]])


def bias(result: pd.DataFrame) -> float:
    """In Monte Carlo errors."""
    return result["bias"][0] / result["bias_se"][0]


def batches(settings: Settings) -> None:
    correct = verdicts(settings.pools, JUDGED)[1]
    judge = 1.0 * (correct ^ (np.random.default_rng(0).random(len(correct)) >= 0.93))
    rows = []
    for pool, proxy in [*((pool, None) for pool in THREE), (JUDGED, judge)]:
        rows.append({"Pool": pool if proxy is None else f"{pool}, with a judge"})
        rows[-1]["By 50"] = f"{gain(settings, pool, 300, proxy=proxy).value:.2f}"
        for size, title, repeats in ((1, "One at a time", 500), (300, "All at once", 2000)):
            options = {"batch_size": size, "proxy": proxy}
            result = study(settings, pool, 300, repeats, f" by {size}", **options)
            own = gain(settings, pool, 300, **options)
            rows[-1][title] = cell(own, Figure.of(result, "coverage"))
    settings.write("batches", rows)


def _row(result: pd.DataFrame) -> dict[str, str]:
    both = cell(Figure.of(result, "gain"), Figure.of(result, "coverage"))
    return {"Gain": both, "Bias": f"{bias(result):+.1f}"}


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
        {"Rule": name}
        | _row(study(settings, HEADLINE, 300, 2000, name, evaluators=ActiveEvaluator(**options)))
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
