"""``skstrat label``"""

import os
import signal
import sys
import threading
import webbrowser
from argparse import Namespace
from contextlib import suppress
from functools import partial
from importlib.util import find_spec

from skstrat._engine.engine import Engine
from skstrat._formats.errors import counted
from skstrat._labelling.page.desk import Desk
from skstrat._labelling.page.ledger import LedgerFile, Outcome, Plan
from skstrat._labelling.page.opening import check_goal, media_for, only_page_on, question_for
from skstrat._labelling.saved import opened
from skstrat._questions.stopping import Goal
from skstrat.cli._console import OK, aligned, in_flags, say, warn
from skstrat.cli._requests import check_scale, raise_budget

_EXTRA = ("flask", "waitress", "filelock")


def run(args: Namespace) -> int:
    if not all(map(find_spec, _EXTRA)):
        raise ImportError("The page needs the extra 'page': in a checkout, pip install '.[page]'.")
    from skstrat._labelling.page.server import serve

    with only_page_on(args.evaluation):
        desk, ledger_file = open_desk(args)
        about = {"name": args.evaluation.name, "has_goal": _goal(args).is_set}
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        with suppress(KeyboardInterrupt):
            serve(desk, about, args.port, partial(_announce, args))
        with ledger_file(to_change=False) as ledger:
            n_answered, n_open = ledger.progress().n_answered, len(ledger.queue())
    say("", f"Stopped. {args.evaluation} holds {counted(n_answered, 'answer')}.")
    if n_open:
        say(f"Still pending: {n_open:,}. To go on, run label again, or query --pending.")
    return OK


def open_desk(args: Namespace) -> tuple[Desk, LedgerFile]:
    """Check the flags against the evaluation, and make the changes that they ask for."""
    with opened(args.evaluation, to_change=True) as saved:
        saved.add_classes(args.classes or [])
        question = question_for(saved, verdicts=args.verdicts, ratings=args.ratings)
        media = media_for(saved, args.folder, images=args.image or (), sounds=args.audio or ())
        check_goal(saved, _goal(args))
        check_scale(args, *saved.engine.limits(None))
        own_budget = _set_budget(saved.engine, args.budget)
        plan = Plan(
            _goal(args), own_budget, shows_id=saved.items.id_name in media.columns, reword=in_flags
        )
    ledger_file = LedgerFile(args.evaluation, plan)
    with ledger_file(to_change=args.pending) as ledger:
        if args.pending:
            ledger.adopt_pending()
        progress = ledger.progress()
        n_in_batches = progress.n_pending - len(ledger.queue())
    if n_in_batches:
        say(f"Left to their batches: {counted(n_in_batches, 'item')}. --pending labels them here.")
    if progress.total is None and not plan.goal.is_set:
        warn("There is no budget, so the page has no end and shows no estimate. --budget sets one.")
    return Desk(ledger_file, question, media, on_end=_say_outcome), ledger_file


def _goal(args: Namespace) -> Goal:
    return Goal(args.margin, args.at_least)


def _set_budget(engine: Engine, total: int | None) -> int | None:
    """Raise the evaluation's budget. If it has none, return the page's own."""
    if engine.budget is None:
        return total
    raise_budget(engine, total)
    return None


def _announce(args: Namespace, address: str, port: int) -> None:
    say(f"Label at {address}", "Each answer is stored at once. Stop with Ctrl+C at any time.")
    if "SSH_CONNECTION" in os.environ:
        say(f"On your own machine, first run: ssh -N -L {port}:127.0.0.1:{port} THIS_HOST")
    elif not args.no_browser and _has_screen():
        # Some browsers do not return until they are closed.
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    sys.stdout.flush()


def _has_screen() -> bool:
    """Without one, Python would start a text browser in this terminal."""
    return sys.platform != "linux" or bool({"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ))


def _say_outcome(outcome: Outcome) -> None:
    with suppress(OSError):  # A terminal that has gone must not cost the last answer.
        say("", f"{outcome.title}. {outcome.note}".strip(), *aligned(outcome.facts))
        sys.stdout.flush()
