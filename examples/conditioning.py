"""Conditioning: do part of an integral by hand, and simulate only the rest.

    python examples/conditioning.py [--budget N]

Two jobs run one after the other, each for an exponential time of mean 1. What is the chance that
they miss a deadline of 5? Given the first job's time, that chance is known. Returning it in place
of a simulated yes or no keeps the mean and removes the second job's noise.
"""

import argparse

import numpy as np

from skstrat.integrate import integrate

DEADLINE = 5.0
EXACT = (1 + DEADLINE) * np.exp(-DEADLINE)


def time_left(x: np.ndarray) -> np.ndarray:
    """After the first job, whose time has the quantile x."""
    return DEADLINE + np.log1p(-x[:, 0])


def is_late(x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return rng.exponential(size=len(x)) > time_left(x)


def chance_of_being_late(x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return np.exp(-np.maximum(time_left(x), 0))


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--budget", type=int, default=2000, help="evaluations for each line")
    budget = parser.parse_args(argv).budget

    print(f"{'exact':22} {EXACT:.5f}")
    for method in ("crude", "adaptive"):
        for name, f in (("simulated", is_late), ("conditioned", chance_of_being_late)):
            result = integrate(f, budget=budget, method=method, random_state=0)
            print(f"{f'{method}, {name}':22} {result.value:.5f} ± {result.standard_error:.5f}")


if __name__ == "__main__":
    main()
