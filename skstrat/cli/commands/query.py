"""``skstrat query``"""

from argparse import Namespace
from pathlib import Path

from skstrat._engine.engine import Engine
from skstrat._formats.errors import counted
from skstrat._labelling.batch import LABEL, Batch, batch_bytes
from skstrat._labelling.handing_out import (
    Outbox,
    batch_paths,
    batch_to_label,
    new_parts,
    pending_parts,
)
from skstrat._labelling.saved import opened
from skstrat.cli._console import OK, emit, say, warn
from skstrat.cli._requests import raise_budget

_BATCH_SIZE = 50


def run(args: Namespace) -> int:
    paths = batch_paths(args.output, args.parts)
    with Outbox() as outbox, opened(args.evaluation, to_change=True) as saved:
        asks_verdicts = saved.needs_verdicts(args.verdicts)
        raise_budget(saved.engine, args.budget)
        n_earlier = len(saved.engine.pending)
        if args.pending:
            parts = pending_parts(saved.engine, args.parts)
        else:
            parts = new_parts(saved.engine, args.n or _BATCH_SIZE, args.parts)
        batches = [
            batch_to_label(saved, part, asks_verdicts=asks_verdicts) for part in parts or [[]]
        ]
        for path, part, batch in zip(paths, parts, batches, strict=False):
            outbox.add(saved, path, batch)
            if not args.pending:
                saved.handouts.note_batch_file(part[0], str(path))

    if not paths:
        emit(batch_bytes(batches[0], ".csv"))
    tell = say if paths else warn
    if not parts:
        tell("No items are pending." if args.pending else _why_empty(saved.engine))
    else:
        tell(_instructions(batches, paths))
    if n_earlier and not args.pending:
        tell(f"Pending from earlier batches: {n_earlier:,}. query --pending writes them again.")
    return OK


def _why_empty(engine: Engine) -> str:
    if engine.n_handed_out == engine.design.n_drawable and not engine.is_reserve_used_up:
        return "No batch was written: every item that matters has been handed out or answered."
    return (
        f"No batch was written: the budget of {engine.budget:,} is used up. Raise it with --budget."
    )


def _instructions(batches: list[Batch], paths: list[Path]) -> str:
    sizes = [counted(len(batch.ids), "item") for batch in batches]
    files = [f"{size} to {path}" for size, path in zip(sizes, paths, strict=False)]
    wrote, batch = f"Wrote {', '.join(files or sizes)}.", batches[0]
    if paths and paths[0].suffix.lower() == ".json":
        return f"{wrote} Import them into Label Studio, and give its export to update."
    what = "" if batch.to_fill == [LABEL] else " with yes or no"
    names = " and ".join(map(repr, batch.to_fill))
    return f"{wrote} Fill in {names}{what}, from the top; write skip where nobody can tell."
