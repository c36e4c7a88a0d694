"""Flags that several commands share: checked against an evaluation, and carried out."""

from argparse import Namespace

from skstrat._engine.engine import Engine
from skstrat._engine.review import review_of
from skstrat.cli._console import warn

FIT_ANYTIME = "fit anew with --interval anytime, and with --reuse to keep these labels."


def raise_budget(engine: Engine, total: int | None) -> None:
    budget = engine.budget
    if total is None:
        return
    if budget is None and engine is not engine.evaluation:
        review_of(engine.evaluation, total)
        return
    if budget is None:
        raise ValueError("This evaluation has no budget to raise: query goes on to the last item.")
    if total < budget:
        raise ValueError(
            f"The budget is {budget:,} and can only be raised. --budget is the new total."
        )
    if total > budget and engine.interval == "fixed" and engine.n_labels > engine.sample.n_given:
        warn(
            "warning: A fixed interval holds for a budget chosen without looking at the score. If "
            "you raise it until a gate passes or fails, it will miss too often"
            + (f": for that, {FIT_ANYTIME}" if engine.evaluation.review is None else ".")
        )
    engine.extend(total - budget)


def check_scale(args: Namespace, low: float, high: float) -> None:
    """Catch 90 written for 90%, which would otherwise fail every model."""
    for flag, value, fits in (
        ("--at-least", args.at_least, args.at_least is None or low <= args.at_least <= high),
        ("--margin", args.margin, args.margin is None or args.margin < high - low),
    ):
        if not fits:
            raise ValueError(
                f"{flag} {value:g} is out of scale for a metric from {low:g} to {high:g}. For a "
                f"percentage write {value:g}%."
            )
