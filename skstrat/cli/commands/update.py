"""``skstrat update``"""

from argparse import Namespace

from skstrat._formats.errors import counted, listed
from skstrat._labelling.receiving import Inbox
from skstrat._labelling.saved import opened
from skstrat.cli._console import OK, say


def run(args: Namespace) -> int:
    # An error in any file rolls back the answers of all of them.
    with opened(args.evaluation, to_change=True) as saved:
        if args.correct and saved.is_leaderboard:
            raise ValueError("A leaderboard needs true labels, so leave out --correct.")
        if args.correct and saved.n_models > 1:
            raise ValueError("A comparison's verdicts are in the columns correct_a and correct_b.")
        added = saved.add_classes(args.classes or [])
        inbox = Inbox(saved, label=args.label, correct=args.correct, encoding=args.encoding)
        if args.withdraw:
            tally = inbox.withdraw(args.batch)
            done = f"Withdrew {counted(tally.n_changed, 'answer')}"
        else:
            tally = inbox.store(args.batch, overwrite=args.overwrite, trust_ids=args.trust_ids)
            done = f"Stored {counted(tally.n_changed, 'new label')}"
    say(*inbox.notes)
    if added:
        say(f"Added to the classes: {listed(added)}.")
    others = [f"{n:,} {what}" for what, n in tally.others.items() if n]
    say(f"{'; '.join([done, *others])}.")
    say(f"In all: {saved.engine.n_labels:,} labelled, {len(saved.engine.pending):,} pending.")
    return OK
