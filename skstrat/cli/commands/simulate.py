"""``skstrat simulate``"""

import math
from argparse import Namespace
from dataclasses import replace
from typing import Any

import pandas as pd

from skstrat._estimators.base import engine_of
from skstrat._formats.errors import FileError, counted, quoted
from skstrat._inputs.tables.predictions import Predictions
from skstrat._report.findings import name_text
from skstrat.cli._console import OK, aligned, say, say_json, warn
from skstrat.cli._pool import (
    answer_keywords,
    describe_pool,
    find_reused,
    fit_keywords,
    is_leaderboard,
    new_evaluation,
    read_pool,
)
from skstrat.study import simulate

_BUDGETS = [300]
_ALLOCATIONS = ["calibrated", "uniform"]


def run(args: Namespace) -> int:
    pool, review = _read(args)
    if reused := find_reused(args, pool):
        reused.check(pool, warn)
    (warn if args.json else say)(*describe_pool(args, pool, for_batches=False))
    results = simulate(
        pool.X,
        evaluators=_evaluators(args, pool),
        budgets=args.budget or _BUDGETS,
        n_repeats=args.repeats,
        random_state=args.seed,
        reuse=reused and reused.earlier,
        learn_from=args.learn_from,
        random_labels=args.random_labels,
        **answer_keywords(pool) | fit_keywords(args, pool) | review,
    )
    if args.json:
        say_json(results.to_dict("records"))
        return OK
    truth = "" if "model" in results else f"The true value is {results['truth'].iloc[0]:.4g}. "
    is_baseline = (results["method"] == "uniform") & _uniform_is_plain(args, pool)
    say(
        "",
        f"{truth}Over {args.repeats:,} repeats, with one Monte Carlo error after +-:",
        *_table([_cells(row, results) for row in results.assign(plain=is_baseline).itertuples()]),
    )
    if "model" in results:
        once = results.drop_duplicates(["method", "budget"])
        say("", *_table([_cells_of_the_best(row) for row in once.itertuples()]))
    say("", *_legend(results))
    return OK


def _read(args: Namespace) -> tuple[Predictions, dict[str, Any]]:
    """The pool, and the keywords of a review. First labels are read as the true ones are."""
    if (args.first_label is None) != (args.review_budget is None):
        raise ValueError("--first-label and --review-budget go together; for no review, give 0.")

    def read(**flags: Any) -> Predictions:
        _check_answers(args, pool := read_pool(Namespace(**vars(args) | flags)))
        return pool

    if args.first_label is None:
        return read(), {}
    if args.first_label in (args.label, args.correct):
        raise ValueError("--first-label must be another column than that of the true answers.")
    pool = read(ignore=[*(args.ignore or ()), args.first_label])
    kind = "correct" if pool.y is None else "label"
    first = read(**{"label": None, "correct": None} | {kind: args.first_label})
    if pool.classes and first.classes:
        pool = replace(pool, classes=list(dict.fromkeys([*pool.classes, *first.classes])))
    answers = first.correct if pool.y is None else first.y
    return pool, {"first_labels": answers, "review_budget": args.review_budget}


def _evaluators(args: Namespace, pool: Predictions) -> dict[str, Any]:
    rules = args.allocation or _ALLOCATIONS
    if is_leaderboard(args, pool):
        board = new_evaluation(args, pool, allocation="calibrated")
        return {"calibrated": board} | {rule: rule for rule in rules if rule != "calibrated"}
    # Only the default rule can aim at groups.
    aim = {"aim": "pool"} if args.aim == "groups" else {}
    return {
        rule: new_evaluation(args, pool, allocation=rule, **{} if rule == "calibrated" else aim)
        for rule in rules
    }


def _uniform_is_plain(args: Namespace, pool: Predictions) -> bool:
    """It does save labels where it leaves out items that cannot matter, as for precision."""
    if args.first_label:
        return False
    if args.reuse or args.random_labels or "uniform" not in (args.allocation or _ALLOCATIONS):
        return False
    evaluation = new_evaluation(args, pool, allocation="calibrated")
    return engine_of(evaluation.fit(pool.X, **fit_keywords(args, pool))).n_left == pool.size


def _check_answers(args: Namespace, pool: Predictions) -> None:
    answers = pool.correct if pool.y is None else pool.y
    if answers is None:
        raise FileError(
            f"A study needs every item's true label or verdict, and {args.predictions} has none. "
            "Name their column with --label or --correct."
        )
    missing = pool.rows[pd.isna(answers)]
    if len(missing):
        raise FileError(
            f"A study needs every item's answer, but {args.predictions} has "
            f"{counted(len(missing), 'row')} without one; the first is row {missing[0]}."
            + f" See the column {quoted(pool.columns.label or pool.columns.correct)}."
        )


def _table(rows: list[dict[str, str]]) -> list[str]:
    return aligned([list(rows[0]), *(list(row.values()) for row in rows)], numbers=True)


def _with_error(row: Any, column: str, form: str, error_form: str = "") -> str:
    value, error = getattr(row, column), getattr(row, f"{column}_se")
    if not math.isfinite(value):
        return "-"
    return f"{value:{form}}" + (f" +- {error:{error_form or form}}" if math.isfinite(error) else "")


def _cells(row: Any, results: pd.DataFrame) -> dict[str, str]:
    cells = {"allocation": row.method, "budget": f"{row.budget:,}"}
    names = {key: getattr(row, key) for key in ("model", "group") if key in results}
    cells |= {key: "(all)" if name is None else name_text(name) for key, name in names.items()}
    cells |= {"truth": f"{row.truth:.4g}"} if names else {}
    cells |= {
        "RMSE": _with_error(row, "rmse", "#.3g", "#.2g"),
        "interval width": _with_error(row, "width", "#.3g", "#.2g"),
        "coverage": _with_error(row, "coverage", ".3f"),
        "gain": "baseline" if row.plain else _with_error(row, "gain", ".2f"),
        "labels saved": "-" if row.plain else _with_error(row, "labels_saved", "z,.0f"),
    }
    if "gain_over_weights" in results:
        cells["gain over weights"] = _with_error(row, "gain_over_weights", ".2f")
    return cells | ({"no estimate": f"{row.refused:.1%}"} if results["refused"].any() else {})


def _cells_of_the_best(row: Any) -> dict[str, str]:
    return {
        "allocation": row.method,
        "budget": f"{row.budget:,}",
        "regret of the best": _with_error(row, "best_regret", "#.2g"),
        "contenders": _with_error(row, "n_contenders", ".1f"),
        "they hold the best": _with_error(row, "best_coverage", ".3f"),
    }


def _legend(results: pd.DataFrame) -> list[str]:
    lines = [
        "Gain is a uniform sample's mean squared error over the rule's own: 2 halves the labels."
    ]
    if "n_reviews" in results:
        lines.append(
            "The budget is of first labels. The uniform sample has true labels, as many as the "
            "review."
        )
    if "n_earlier" in results:
        lines.append(
            f"Each repeat first draws {results['n_earlier'].iloc[0]:,.0f} earlier labels anew. The "
            "uniform sample has as many, plus the budget."
        )
    if "gain_over_weights" in results:
        lines.append("Gain over weights is against drawing in proportion to the weights alone.")
    if "model" in results:
        lines.append("Regret is by how much the model that comes first falls short of the best.")
    return lines
