"""``skstrat update``"""

from argparse import Namespace

from skstrat._formats.errors import counted, listed
from skstrat._labelling.receiving import Inbox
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
        )
        if args.set:
            tally = inbox.set_label(args.set[0], args.set[1], args.note)
        elif args.withdraw:
            tally = inbox.withdraw(args.batch)
        else:
            tally = inbox.store(args.batch, overwrite=args.overwrite, trust_ids=args.trust_ids)
    say(*inbox.notes)
    if inbox.added:
        say(f"Added to the classes: {listed(inbox.added)}.")
    done = f"Stored {counted(tally.n_changed, 'new label')}"
    if args.withdraw:
        done = f"Withdrew {counted(tally.n_changed, 'answer')}"
    others = [f"{n:,} {what}" for what, n in tally.others.items() if n]
    say(f"{'; '.join([done, *others])}.")
    say(f"In all: {saved.engine.n_labels:,} labelled, {len(saved.engine.pending):,} pending.")
    return OK


def _check_flags(args: Namespace) -> None:
    if bool(args.batch) == bool(args.set):
        raise ValueError("Give either batch files, or one label as in --set ID LABEL.")
    if args.set and (args.withdraw or args.label or args.correct):
        raise ValueError("--withdraw, --label and --correct are for files, not for --set.")
    if args.note is not None and not args.set:
        raise ValueError("--note goes with --set. In a file, notes have a column called note.")
