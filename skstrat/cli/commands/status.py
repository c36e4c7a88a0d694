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
        can_grow = saved.engine.n_handed_out < saved.engine.design.n_drawable
    if args.json:
        say_json(status)
    else:
        steps = _next_steps(status, shlex.quote(str(args.evaluation)), can_grow)
        say(*_progress(status), *_batch_table(status["open_batches"]), *steps)
    return OK


def _progress(status: dict[str, Any]) -> list[str]:
    counts = ", ".join(f"{status[f'n_{state}']:,} {state}" for state in STATES)
    budget = "" if status["budget"] is None else f", of a budget of {status['budget']:,}"
    return [
        f"{counted(status['n_items'], 'item')}: {counts}.",
        f"Left to hand out: {status['n_left']:,}{budget}.",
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


def _next_steps(status: dict[str, Any], name: str, can_grow: bool) -> list[str]:
    steps = {}
    if batches := status["open_batches"][:MAX_LISTED]:
        files = dict.fromkeys(shlex.quote(batch["file"] or "FILE") for batch in batches)
        steps[f"update {name} {' '.join(files)}"] = "once filled in"
        steps[f"query {name} --pending -o rest.csv"] = "to get the unanswered items again"
    if status["n_on_page"]:
        steps[f"label {name}"] = f"for the {counted(status['n_on_page'], 'item')} open on the page"
    if status["n_left"]:
        steps[f"query {name} -o {'FILE' if batches else 'batch.csv'}"] = "for new items in a file"
        steps.setdefault(f"label {name}", "for new items in the browser")
    elif not status["n_pending"]:
        steps[f"score {name}"] = "for the estimate"
        steps[f"export {name} -o labels.csv"] = "for the labels"
        if can_grow and status["budget"]:
            steps[f"query {name} --budget {2 * status['budget']} -o more.csv"] = "to label more"
    return next_commands(steps)
