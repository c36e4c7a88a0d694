"""Measure each method's error on the Asian option, and draw two pictures.

    python examples/asian_option_study.py [--repeats N] [--images DIR]

The first picture is Figure 2 of Carpentier and Munos, "Minimax Number of Strata for Online
Stratified Sampling given Noisy Samples". The second is the comparison of MC-ULCB with MC-UCB in
their "Toward Optimal Stratification for Stratified Monte-Carlo Integration".
"""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from asian_option import geometric_price, payoff, payoff_and_control

from skstrat.allocation import MCUCB
from skstrat.integrate import MCULCB, integrate

BUDGETS = (200, 2000)
N_STRATA = (2, 5, 10, 20, 40, 100)
COMPARED = (5, 10, 20, 40)
PLACES = np.array([0.25, 0.6, 0.8, 0.9, 0.99])  # quantiles of the path's end
PAPERS_A = "mc-ucb, A = 150 log n"


def reference_price(n_paths: int) -> float:
    """By a method that does not adapt, and far more precise than those under study."""
    result = integrate(
        payoff_and_control,
        budget=n_paths,
        method="latin-hypercube",
        control_means=geometric_price(),
        random_state=0,
    )
    print(f"Reference price {result.value:.4f} ± {result.standard_error:.4f}")
    return result.value


def designs(budget: int):
    """Each design's name, its number of strata if that is set, and its arguments."""
    for method in ("crude", "latin-hypercube", "etc", "ucb", "mc-ulcb", "adaptive"):
        yield method, None, {"f": payoff, "method": method}
    yield "adaptive, control", None, {"f": payoff_and_control, "control_means": geometric_price()}
    printed = MCUCB(a=150 * np.log(budget), smoothing=0)
    for name, rule in {
        "proportional": "proportional",
        "mc-ucb": "mc-ucb",
        PAPERS_A: printed,
    }.items():
        for n_strata in N_STRATA:
            yield name, n_strata, {"f": payoff, "method": rule, "n_strata": n_strata}


def measure(truth: float, repeats: int, budget: int, **arguments) -> dict[str, float]:
    results = [integrate(budget=budget, random_state=seed, **arguments) for seed in range(repeats)]
    errors = np.array([result.value - truth for result in results])
    covered = np.array([result.low <= truth <= result.high for result in results])
    columns = {"n_mse": budget * errors**2, "bias": errors, "coverage": covered}
    row = {}
    for name, column in columns.items():
        row[name], row[f"{name}_error"] = column.mean(), column.std(ddof=1) / np.sqrt(repeats)
    return row


def partition_table(repeats: int) -> pd.DataFrame:
    """At a few places: how much the payoff varies, and how wide MC-ULCB's stratum is."""
    widths = []
    for seed in range(repeats):
        start, end = MCULCB().partition(payoff, budget=BUDGETS[-1], random_state=seed)[:, 0].T
        widths.append((end - start)[end.searchsorted(PLACES)])
    rng = np.random.default_rng(0)
    return pd.DataFrame(
        {
            "x": PLACES,
            "payoff_deviation": [payoff(np.full((100_000, 1), x), rng).std() for x in PLACES],
            "width": np.mean(widths, axis=0),
            "width_error": np.std(widths, axis=0, ddof=1) / np.sqrt(repeats),
        }
    )


def draw_strata(table: pd.DataFrame, path: Path) -> None:
    figure, axes = plt.subplots(1, 2, figsize=(9, 3.9), sharey=True, layout="constrained")
    for ax, (budget, rows) in zip(axes, table.groupby("budget"), strict=True):
        for name in ("proportional", PAPERS_A, "mc-ucb"):
            curve = rows[rows["method"] == name]
            ax.errorbar(
                curve["n_strata"], curve["n_mse"], 2 * curve["n_mse_error"], marker=".", label=name
            )
        for name, style in (("crude", ":"), ("adaptive", "--")):
            level = rows.loc[rows["method"] == name, "n_mse"].item()
            ax.axhline(level, color="black", linestyle=style, label=name)
        ax.set(xscale="log", xlabel="Number of strata", title=f"Budget {budget:,}")
        ax.set_xticks(N_STRATA, map(str, N_STRATA))
    axes[0].set(ylabel="Budget times mean squared error", ylim=(0, None))
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    figure.savefig(path, dpi=100)
    plt.close(figure)


def draw_comparison(table: pd.DataFrame, path: Path) -> None:
    figure, (bars, scatter) = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
    rows = table[table["budget"] == BUDGETS[-1]]
    fixed = rows[(rows["method"] == "mc-ucb") & rows["n_strata"].isin(COMPARED)]
    shown = pd.concat([fixed, rows[rows["method"] == "mc-ulcb"]])
    names = [*(f"MC-UCB\n{k} strata" for k in COMPARED), "MC-ULCB"]
    colours = ["C2"] * len(COMPARED) + ["C3"]
    bars.bar(names, shown["n_mse"], yerr=2 * shown["n_mse_error"], color=colours)
    bars.set(ylabel="Budget times mean squared error", title=f"Budget {BUDGETS[-1]:,}")

    rng = np.random.default_rng(0)
    x = rng.random((1500, 1))
    scatter.plot(x, payoff(x, rng), ".", color="grey", markersize=2)
    for edge in np.unique(MCULCB().partition(payoff, budget=BUDGETS[-1], random_state=0)):
        scatter.axvline(edge, color="C3", linewidth=0.7)
    scatter.set(xlabel="Quantile of the path's end", ylabel="Payoff", title="One run's strata")
    figure.savefig(path, dpi=100)
    plt.close(figure)


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--repeats", type=int, default=2000, help="runs of each design")
    parser.add_argument("--images", type=Path, default=Path(), help="where the pictures go")
    options = parser.parse_args(argv)
    if options.repeats < 2:
        parser.error("--repeats must be at least 2")
    options.images.mkdir(parents=True, exist_ok=True)

    truth = reference_price(BUDGETS[-1] * options.repeats)
    table = pd.DataFrame(
        {"budget": budget, "method": name, "n_strata": n_strata}
        | measure(truth, options.repeats, budget, **arguments)
        for budget in BUDGETS
        for name, n_strata, arguments in designs(budget)
    )
    for printed in (table, partition_table(options.repeats)):
        print(printed.to_string(index=False, na_rep="", float_format="{:.4g}".format))
    draw_strata(table, options.images / "asian_option_strata.png")
    draw_comparison(table, options.images / "asian_option_mc_ulcb.png")


if __name__ == "__main__":
    main()
