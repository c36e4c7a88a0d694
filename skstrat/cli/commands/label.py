"""``skstrat label``"""

import signal
import sys
from argparse import Namespace
from contextlib import suppress
from functools import partial
from typing import Any

from skstrat._engine.engine import Engine
from skstrat._labelling.page import opening
from skstrat._labelling.page.desk import Desk
from skstrat._labelling.page.ledger import LedgerFile, Outcome
from skstrat._labelling.page.options import Options
from skstrat._questions.stopping import Goal
from skstrat.cli._console import OK, aligned, in_flags, say, warn
from skstrat.cli._requests import check_scale, raise_budget


def run(args: Namespace) -> int:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    n_open = opening.serve_page(
        args.evaluation,
        port=args.port,
        browser=not args.no_browser,
        until_done=False,  # so that the last answer can be taken back too
        say=_say_now,
        warn=warn,
        on_end=_say_outcome,
        **_options(args),
    )
    if n_open:
        flag = " --review" * args.review
        say(
            f"Still pending: {n_open:,}. To go on, run label{flag} again, or query --pending{flag}."
        )
    return OK


def open_desk(args: Namespace) -> tuple[Desk, LedgerFile]:
    """The page that these flags ask for, without a server."""
    return opening.open_desk(args.evaluation, Options(**_options(args)))


def _options(args: Namespace) -> dict[str, Any]:
    as_given = ("labeller", "instructions", "folder", "verdicts", "ratings", "pending", "budget")
    return {
        **{name: getattr(args, name) for name in (*as_given, "review", "show_first", "prefill")},
        **{name: getattr(args, name) or () for name in ("image", "audio", "classes")},
        "goal": Goal(args.margin, args.at_least),
        "adjust": partial(_adjust, args),
        "reword": _in_flags,
    }


def _adjust(args: Namespace, engine: Engine) -> None:
    check_scale(args, *engine.limits(None))
    if engine.budget is not None or args.review:
        raise_budget(engine, args.budget)


def _in_flags(message: str) -> str:
    return in_flags(message).replace("pending=True", "--pending").replace("budget=N", "--budget")


def _say_now(*lines: str) -> None:
    say(*lines)
    sys.stdout.flush()


def _say_outcome(outcome: Outcome) -> None:
    with suppress(OSError):  # A terminal that has gone must not cost the last answer.
        _say_now("", f"{outcome.title}. {outcome.note}".strip(), *aligned(outcome.facts))
