"""Runs the page, for the command and for Python."""

import os
import sys
import threading
import webbrowser
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from skstrat._formats.errors import counted
from skstrat._labelling.page.desk import Desk
from skstrat._labelling.page.ledger import LedgerFile, Outcome
from skstrat._labelling.page.options import Options, media_for, plan_for, question_for
from skstrat._labelling.saved import opened

_EXTRA = ("flask", "waitress", "filelock")
_print = partial(print, flush=True)


def serve_page(
    path: str | os.PathLike[str],
    *,
    labeller: str | None = None,
    instructions: str | os.PathLike[str] | None = None,
    port: int = 0,
    browser: bool = True,
    until_done: bool = True,
    say: Callable[[str], None] = _print,
    warn: Callable[[str], None] = _print,
    on_end: Callable[[Outcome], None] = lambda outcome: None,
    **more: Any,
) -> int:
    """Show the page's address, and serve it until the labelling is done or is interrupted.

    `more` are further `Options`. Returns the number of items that the page leaves pending.
    """
    if not all(map(find_spec, _EXTRA)):
        raise ImportError("The page needs the extra 'page': in a checkout, pip install '.[page]'.")
    from skstrat._labelling.page.server import serve

    path, options = Path(path), Options(labeller, instructions, **more)
    with _only_page_on(path, is_review=options.review):
        desk, ledger_file = open_desk(path, options, on_end)
        with ledger_file(to_change=False) as ledger:
            progress, n_own = ledger.progress(), len(ledger.queue())
        if n_in_batches := progress.n_pending - n_own:
            items = counted(n_in_batches, "item")
            say(options.reword(f"Left to their batches: {items}. pending=True labels them here."))
        if progress.total is None and not options.goal.is_set:
            words = "There is no budget, so the page has no end and shows no estimate."
            warn(options.reword(f"{words} budget=N sets one."))
        name = f"Review of {path.name}" if options.review else path.name
        about = {"name": name, "has_goal": options.goal.is_set, "stops_at_end": until_done}
        if not (until_done and progress.n_answered == progress.total):
            announce = partial(_announce, say, browser)
            with suppress(KeyboardInterrupt):
                serve(desk, about, port, announce, is_done=lambda: until_done and desk.is_over)
        with ledger_file(to_change=False) as ledger:
            n_answered, n_open = ledger.progress().n_answered, len(ledger.queue())
    noun = "review" if options.review else "answer"
    say(f"\nStopped. {path} holds {counted(n_answered, noun)}.")
    return n_open


def open_desk(
    path: Path, options: Options, on_end: Callable[[Outcome], None] = lambda outcome: None
) -> tuple[Desk, LedgerFile]:
    """Check the options against the evaluation, and make the changes that they ask for."""
    with opened(path, to_change=True, review=options.review) as saved:
        saved.add_classes(options.classes)
        question, media = question_for(saved, options), media_for(saved, options)
        plan = plan_for(saved, options, media)
        options.adjust(saved.engine)
    ledger_file = LedgerFile(path, plan)
    if options.pending:
        with ledger_file(to_change=True) as ledger:
            ledger.adopt_pending()
    return Desk(ledger_file, question, media, options.labeller, on_end), ledger_file


@contextmanager
def _only_page_on(path: Path, *, is_review: bool) -> Iterator[None]:
    """A second server would not know what the first one's tabs show. Each stage may have one."""
    from filelock import FileLock, Timeout

    if not path.is_file():
        yield  # Storage says what is wrong with it.
        return
    ending = "review-lock" if is_review else "lock"
    lock = FileLock(path.resolve().with_name(f".{path.resolve().name}.{ending}"))
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise ValueError(
            f"A page for {path} is running already. Open its address in another tab, or stop it."
        ) from None
    try:
        yield
    finally:
        lock.release()


def _announce(say: Callable[[str], None], browser: bool, address: str, port: int) -> None:
    say(f"Label at {address}")
    stop = "Interrupt the kernel" if "ipykernel" in sys.modules else "Press Ctrl+C"
    say(f"Each answer is stored at once. {stop} to stop at any time.")
    if "SSH_CONNECTION" in os.environ:
        say(f"On your own machine, first run: ssh -N -L {port}:127.0.0.1:{port} THIS_HOST")
    elif browser and _has_screen():
        # Some browsers do not return until they are closed.
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()


def _has_screen() -> bool:
    """Without one, Python would start a text browser in this terminal."""
    return sys.platform != "linux" or bool({"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ))
