"""Random ordinary evaluations against their truth: python sweep.py [--seed 0] [--scenarios 200]

In each, the 95% interval must cover 0.93, and the default design must not be clearly worse than
the plain metric on a uniform sample. One that looks short is run again with other seeds, and fails
if it is still short by two Monte Carlo errors.
"""

import argparse
import warnings
from contextlib import suppress

import numpy as np
from joblib import Parallel, delayed
from measure import Figure, Runs, Settings
from scenarios import Case, Scenario

from skstrat.exceptions import NotEnoughLabelsError

LEAST_COVERAGE, LEAST_GAIN = 0.93, 0.85
FIRST_LOOK, SECOND_LOOK = range(60), range(60, 360)


def measure(case, seeds):
    """The coverage and the gain; None if most runs give no estimate."""
    truth, rows, plain = case.plain(), [], []
    for seed in seeds:
        with suppress(NotEnoughLabelsError):
            rows.append(case.run(seed))
        with suppress(ValueError):  # AUC, on a sample of one class
            plain.append(
                case.plain(np.random.default_rng(seed).permutation(len(case.y))[: case.n_labels])
            )
    rows = np.reshape(rows, (-1, 3))
    rows = rows[~np.isnan(rows[:, 0])] + [0, -1e-9, 1e-9]
    if len(rows) < len(seeds) / 2:
        return None
    runs, uniform = Runs(rows, truth, case.n_labels), Figure.mean((np.array(plain) - truth) ** 2)
    coverage = Figure(
        runs.coverage.value, np.sqrt(LEAST_COVERAGE * (1 - LEAST_COVERAGE) / len(rows))
    )
    if case.scenario.allocation != "calibrated" or runs.mse.value < 1e-18 or not uniform.value:
        return coverage, Figure(np.inf, 0.0)
    gain = uniform.value / runs.mse.value
    return coverage, Figure(
        gain, gain * np.hypot(*(f.error / f.value for f in (uniform, runs.mse)))
    )


def is_short(found, errors):
    coverage, gain = (figure.value + errors * figure.error for figure in found)
    return coverage < LEAST_COVERAGE or gain < LEAST_GAIN


def judge(seed, number):
    """Whether the scenario fails, and its coverage; NaN if it gives no estimate."""
    rng = np.random.default_rng([seed, number])
    case = Case(Scenario.random(rng), rng)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found = measure(case, FIRST_LOOK)
        if found is not None and is_short(found, 0):
            found = measure(case, SECOND_LOOK)
    if found is None:
        return False, np.nan
    if fails := is_short(found, 2):
        print(
            f"{number}: coverage {found[0]:.3f}, gain {found[1]:.2f}: {case.scenario}", flush=True
        )
    return fails, found[0].value


def summary(seed, n_scenarios, n_jobs):
    judged = Parallel(n_jobs)(delayed(judge)(seed, number) for number in range(n_scenarios))
    fails, coverage = np.array(judged).T
    return {
        "Scenarios": n_scenarios,
        "Fail": int(fails.sum()),
        "Without an estimate": int(np.isnan(coverage).sum()),
        "Lowest coverage": f"{np.nanmin(coverage):.3f}",
    }


def sweep(settings: Settings) -> None:
    settings.write("sweep", [summary(1, settings.repeats(200), settings.n_jobs)])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--scenarios", type=int, default=200)
    parser.add_argument("--jobs", type=int, default=-1)
    arguments = parser.parse_args()
    print(summary(arguments.seed, arguments.scenarios, arguments.jobs))
