"""Price an Asian call option, stratifying on where the Brownian motion ends.

    python examples/asian_option.py [--budget N]

The option is that of Carpentier and Munos, "Minimax Number of Strata for Online Stratified
Sampling given Noisy Samples": it pays what the mean of 16 prices exceeds 120 by.
"""

import argparse

import numpy as np
from scipy.special import ndtr, ndtri

from skstrat.integrate import integrate

SPOT, STRIKE, RATE, VOLATILITY, MATURITY = 100.0, 120.0, 0.05, 0.30, 1.0
DATES = MATURITY * np.arange(1, 17) / 16
DISCOUNT = np.exp(-RATE * MATURITY)
MEAN_LOG_PRICE = np.log(SPOT) + (RATE - VOLATILITY**2 / 2) * DATES


def brownian_bridge(end: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A Brownian path at the dates for each value in `end`, given that it ends there."""
    steps = rng.normal(scale=np.sqrt(DATES[0]), size=(len(end), len(DATES)))
    free = steps.cumsum(axis=1)
    return free + np.outer(end - free[:, -1], DATES / MATURITY)


def log_prices(x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The quantile of the path's end is x; the rest of the path is noise."""
    return MEAN_LOG_PRICE + VOLATILITY * brownian_bridge(np.sqrt(MATURITY) * ndtri(x[:, 0]), rng)


def call(average: np.ndarray) -> np.ndarray:
    return DISCOUNT * np.maximum(average - STRIKE, 0)


def payoff(x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return call(np.exp(log_prices(x, rng)).mean(axis=1))


def payoff_and_control(x: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The control is the same option on the geometric mean of the same path."""
    logs = log_prices(x, rng)
    return call(np.exp(logs).mean(axis=1)), call(np.exp(logs.mean(axis=1)))


def geometric_price() -> float:
    """The control's mean. A geometric mean of prices is log-normal, so it has a closed form."""
    mean = MEAN_LOG_PRICE.mean()
    deviation = VOLATILITY * np.sqrt(np.minimum.outer(DATES, DATES).mean())
    margin = (mean - np.log(STRIKE)) / deviation
    above_strike = np.exp(mean + deviation**2 / 2) * ndtr(margin + deviation)
    return float(DISCOUNT * (above_strike - STRIKE * ndtr(margin)))


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--budget", type=int, default=2000, help="paths for each method")
    budget = parser.parse_args(argv).budget

    results = {
        method: integrate(payoff, budget=budget, method=method, random_state=0)
        for method in ("crude", "latin-hypercube", "mc-ucb", "mc-ulcb", "adaptive")
    }
    results["adaptive, control"] = integrate(
        payoff_and_control, budget=budget, control_means=geometric_price(), random_state=0
    )
    for name, result in results.items():
        print(f"{name:18} {result.value:.3f}  (95% interval {result.low:.3f} to {result.high:.3f})")


if __name__ == "__main__":
    main()
