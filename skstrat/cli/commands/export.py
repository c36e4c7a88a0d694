"""``skstrat export``"""

from argparse import Namespace
from pathlib import Path

from skstrat._formats.atomic import Draft
from skstrat._formats.errors import FileError, counted
from skstrat._labelling.batch import WEIGHT, batch_bytes, check_batch_name
from skstrat._labelling.export import as_batch, is_mistake, labelled_rows
from skstrat._labelling.saved import opened
from skstrat.cli._console import OK, emit, say, warn


def run(args: Namespace) -> int:
    output: Path | None = args.output
    if output is not None:
        check_batch_name(output)
        _check_replaceable(output, args)
    with opened(args.evaluation, to_change=False) as saved:
        labelled = labelled_rows(saved)
        rows = labelled[is_mistake(saved, labelled)] if args.errors else labelled
        content = batch_bytes(as_batch(saved, rows), output.suffix if output else ".csv")
    if not labelled[WEIGHT].all():
        warn(f"Some labels have the {WEIGHT} 0: the estimate cannot count them yet.")
    wrote = f"Wrote {counted(len(rows), 'mistake' if args.errors else 'labelled item')}"
    if output is None:
        emit(content)
        warn(f"{wrote}.")
    else:
        with Draft(output) as draft:
            draft.write(content)
            draft.publish()
        say(f"{wrote} to {output}.")
    return OK


def _check_replaceable(output: Path, args: Namespace) -> None:
    if not output.exists():
        return
    if output.samefile(args.evaluation):
        raise FileError(f"{output} is the evaluation itself. Choose another name.")
    if not args.overwrite:
        raise FileError(f"{output} already exists. Choose another name, or pass --overwrite.")
