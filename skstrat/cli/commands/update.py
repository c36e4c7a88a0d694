"""``skstrat update``"""

from argparse import Namespace

from skstrat._formats.errors import counted, listed
from skstrat._labelling.receiving import Inbox, Tally
from skstrat._labelling.saved import opened
from skstrat.cli._console import OK, say


def run(args: Namespace) -> int:
    _check_flags(args)
    # An error in any file rolls back the answers of all of them.
    with opened(args.evaluation, to_change=True) as saved:
        inbox = Inbox(
            saved,
            label=args.label,
            correct=args.correct,
            encoding=args.encoding,
            labeller=args.labeller,
            classes=args.classes or (),
            review=False if args.first else args.review or None,
        )
        if args.set:
            tallies = inbox.set_label(args.set[0], args.set[1], args.note)
        elif args.withdraw:
            tallies = inbox.withdraw(args.batch)
        else:
            tallies = inbox.store(args.batch, overwrite=args.overwrite, trust_ids=args.trust_ids)
    say(*inbox.notes)
    if inbox.added:
        say(f"Added to the classes: {listed(inbox.added)}.")
    for tally in tallies:
        say(*_in_words(tally, withdrew=args.withdraw))
    return OK


def _in_words(tally: Tally, *, withdrew: bool) -> list[str]:
    engine, is_review = tally.stage.engine, tally.stage.is_review
    done = f"Stored {counted(tally.n_changed, 'new review' if is_review else 'new label')}"
    if withdrew:
        done = f"Withdrew {counted(tally.n_changed, 'review' if is_review else 'answer')}"
    others = [f"{n:,} {what}" for what, n in tally.others.items() if n]
    answered = f"{engine.n_labels:,} {'reviewed' if is_review else 'labelled'}"
    return [
        f"{'; '.join([done, *others])}.",
        f"In all: {answered}, {len(engine.pending):,} pending.",
    ]


def _check_flags(args: Namespace) -> None:
    if bool(args.batch) == bool(args.set):
        raise ValueError("Give either batch files, or one label as in --set ID LABEL.")
    if args.set and (args.withdraw or args.label or args.correct):
        raise ValueError("--withdraw, --label and --correct are for files, not for --set.")
    if args.note is not None and not args.set:
        raise ValueError("--note goes with --set. In a file, notes have a column called note.")
