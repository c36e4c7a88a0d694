"""``skstrat export``"""

from argparse import Namespace
from pathlib import Path

from skstrat._formats.atomic import Draft
from skstrat._formats.errors import FileError, counted
from skstrat._formats.writing import SUFFIXES, table_bytes
from skstrat._labelling.batch import OF_FIRST, WEIGHT, batch_bytes, check_batch_name
from skstrat._labelling.export import as_batch, exported_rows, log_columns
from skstrat._labelling.saved import Saved, opened
from skstrat.cli._console import OK, emit, say, warn


def run(args: Namespace) -> int:
    output: Path | None = args.output
    if output is not None:
        check_batch_name(output)
        _check_replaceable(output, args)
    suffix = output.suffix.lower() if output else ".csv"
    with opened(args.evaluation, to_change=False) as saved:
        if args.review and not (saved := saved.stages[-1]).is_review:
            raise ValueError("This evaluation has no review yet: leave out --review.")
        content, what = _log(saved, suffix) if args.log else _items(saved, suffix, args)
    wrote = f"Wrote {what}"
    if output is None:
        emit(content)
        warn(f"{wrote}.")
    else:
        with Draft(output) as draft:
            draft.write(content)
            draft.publish()
        say(f"{wrote} to {output}.")
    return OK


def _items(saved: Saved, suffix: str, args: Namespace) -> tuple[bytes, str]:
    rows = exported_rows(saved, errors=args.errors, skipped=args.skipped)
    if OF_FIRST + WEIGHT in rows:
        warn(
            f"Where the review has an answer, label and correct go by it. {WEIGHT} is 0 for the "
            "other items, so that weighted means are by the review alone."
        )
    elif WEIGHT in rows and not rows[WEIGHT].all():
        warn(f"Some labels have the {WEIGHT} 0: the estimate cannot count them yet.")
    noun = "mistake" if args.errors else "skipped item" if args.skipped else "labelled item"
    return batch_bytes(as_batch(saved, rows), suffix), counted(len(rows), noun)


def _log(saved: Saved, suffix: str) -> tuple[bytes, str]:
    if suffix not in SUFFIXES:
        raise FileError(f"The log is a table: its name must end in one of {', '.join(SUFFIXES)}.")
    columns = log_columns(saved)
    return table_bytes(columns, suffix), f"{counted(len(columns['time']), 'row')} of the log"


def _check_replaceable(output: Path, args: Namespace) -> None:
    if not output.exists():
        return
    if output.samefile(args.evaluation):
        raise FileError(f"{output} is the evaluation itself. Choose another name.")
    if not args.overwrite:
        raise FileError(f"{output} already exists. Choose another name, or pass --overwrite.")
