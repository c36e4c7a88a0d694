"""``skstrat query``"""

from argparse import Namespace
from contextlib import suppress
from pathlib import Path

from skstrat._answers.class_labels import NONE_OF_THESE
from skstrat._engine.engine import Engine
from skstrat._formats.errors import counted
from skstrat._labelling.batch import LABEL, Batch, batch_bytes
from skstrat._labelling.handing_out import Outbox, batch_paths, batch_to_label, config_path
from skstrat._labelling.saved import opened
from skstrat.cli._console import OK, emit, say, warn
from skstrat.cli._requests import raise_budget
from skstrat.exceptions import StorageError

_BATCH_SIZE = 50


def run(args: Namespace) -> int:
    paths = batch_paths(args.output, args.parts)
    n = None if args.pending else args.n or _BATCH_SIZE
    changes = n is not None or args.budget is not None
    with (
        Outbox() as outbox,
        opened(args.evaluation, to_change=changes, review=args.review) as saved,
    ):
        asks_verdicts = saved.needs_verdicts(args.verdicts)
        raise_budget(saved.engine, args.budget)
        n_earlier = len(saved.engine.pending)
        parts = outbox.hand_out(
            saved,
            paths,
            n,
            verdicts=args.verdicts,
            show_first=args.show_first,
            prefill=args.prefill,
        )
        batches = [batch for _, batch in parts]
        empty = batch_to_label(saved, [], asks_verdicts=asks_verdicts)
    if paths and batches and not changes:
        # This only lets a later query replace the files, so a read-only evaluation does without.
        with (
            suppress(StorageError),
            opened(args.evaluation, to_change=True, review=args.review) as later,
        ):
            later.engine.handouts |= saved.handouts

    if not paths:
        emit(batch_bytes(batches[0] if batches else empty, ".csv"))
    tell = say if paths else warn
    if not batches:
        tell("No items are pending." if args.pending else _why_empty(saved.engine))
    else:
        tell(_instructions(batches, paths))
    if n_earlier and not args.pending:
        again = "query --pending" + " --review" * args.review
        tell(f"Pending from earlier batches: {n_earlier:,}. {again} writes them again.")
    return OK


def _why_empty(engine: Engine) -> str:
    if engine is not engine.evaluation and engine.n_handed_out == engine.n_drawable:
        return "No batch was written: the review has been handed every item with a first label."
    if engine.n_handed_out == engine.n_drawable and not engine.is_reserve_used_up:
        return "No batch was written: every item that matters has been handed out or answered."
    return (
        f"No batch was written: the budget of {engine.budget:,} is used up. Raise it with --budget."
    )


def _instructions(batches: list[Batch], paths: list[Path]) -> str:
    sizes = [counted(len(batch.ids), "item") for batch in batches]
    files = [f"{size} to {path}" for size, path in zip(sizes, paths, strict=False)]
    wrote, batch = f"Wrote {', '.join(files or sizes)}.", batches[0]
    if paths and paths[0].suffix.lower() == ".json":
        config = f", with {config_path(paths[0])} as the labelling configuration" * bool(
            batch.config
        )
        return f"{wrote} Import them into Label Studio{config}, and give its export to update."
    if batch.how:
        return f"{wrote} {batch.how}"
    what = "" if batch.to_fill == [LABEL] else " with yes or no"
    names = " and ".join(map(repr, batch.to_fill))
    fill = f"{wrote} Fill in {names}{what}, from the top; write skip where nobody can tell."
    if NONE_OF_THESE not in batch.choices:
        return fill
    return f"{fill}\nFor another class, write '{NONE_OF_THESE}', or name it as in 'new: fox'."
