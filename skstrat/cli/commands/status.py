"""``skstrat status``. It shows no estimate, since looking early spoils a fixed interval."""

import shlex
from argparse import Namespace
from typing import Any

from skstrat._formats.errors import MAX_LISTED, counted
from skstrat._labelling.saved import opened
from skstrat._labelling.status import STATES, status_of
from skstrat.cli._console import OK, aligned, next_commands, say, say_json


def run(args: Namespace) -> int:
    with opened(args.evaluation, to_change=False) as saved:
        status = status_of(saved)
        can_grow = [stage.engine.n_handed_out < stage.engine.n_drawable for stage in saved.stages]
    if args.json:
        say_json(status)
        return OK
    name = shlex.quote(str(args.evaluation))
    say(*_progress(counted(status["n_items"], "item"), status))
    steps = _next_steps(status, name, can_grow[0], is_review=False)
    if review := status.get("review"):
        say("", *_progress("Review", review))
        steps = _next_steps(review, name, can_grow[1], is_review=True) | steps
    if not any(stage["n_left"] or stage["n_pending"] for stage in filter(None, (status, review))):
        results = {
            f"score {name}": "for the result",
            f"export {name} -o labels.csv": "for the labels",
        }
        steps = results | steps
    say(*next_commands(steps))
    return OK


def _progress(subject: str, status: dict[str, Any]) -> list[str]:
    counts = ", ".join(f"{status[f'n_{state}']:,} {state}" for state in STATES)
    budget = "" if status["budget"] is None else f", of a budget of {status['budget']:,}"
    return [
        f"{subject}: {counts}.",
        f"Left to hand out: {status['n_left']:,}{budget}.",
        *_batch_table(status["open_batches"]),
    ]


def _batch_table(batches: list[dict[str, Any]]) -> list[str]:
    if not batches:
        return []
    rows = [
        [f"{batch['batch']} {batch['file'] or ''}", *(f"{batch[f'n_{s}']:,}" for s in STATES)]
        for batch in batches[:MAX_LISTED]
    ]
    rest = [f"and {len(batches) - MAX_LISTED:,} more"] if len(batches) > MAX_LISTED else []
    return ["", *aligned([["Open batch", *STATES], *rows], numbers=True), *rest]


def _next_steps(
    status: dict[str, Any], name: str, can_grow: bool, *, is_review: bool
) -> dict[str, str]:
    steps, own, prefix = {}, name + " --review" * is_review, "review-" * is_review
    if batches := status["open_batches"][:MAX_LISTED]:
        files = dict.fromkeys(shlex.quote(batch["file"] or "FILE") for batch in batches)
        steps[f"update {name} {' '.join(files)}"] = "once filled in"
        steps[f"query {own} --pending -o {prefix}rest.csv"] = "to get the unanswered items again"
    if status["n_on_page"]:
        steps[f"label {own}"] = f"for the {counted(status['n_on_page'], 'item')} open on the page"
    if status["n_left"]:
        file = "FILE" if batches else f"{prefix}batch.csv"
        steps[f"query {own} -o {file}"] = "for new items in a file"
        steps.setdefault(f"label {own}", "for new items in the browser")
    elif not status["n_pending"] and can_grow and status["budget"]:
        more = f"query {own} --budget {2 * status['budget']} -o {prefix}more.csv"
        steps[more] = "to review more" if is_review else "to label more"
    return steps
