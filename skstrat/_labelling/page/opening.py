"""Checks what the page is asked to do against the evaluation, before it starts."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from skstrat._answers.number_labels import NumberLabels
from skstrat._formats.errors import listed, quoted
from skstrat._formats.text import name_key
from skstrat._labelling.page.media import Kind, Media
from skstrat._labelling.page.question import Question
from skstrat._labelling.saved import Saved
from skstrat._questions.stopping import Goal

_MOST_RATINGS = 1001


@contextmanager
def only_page_on(path: Path) -> Iterator[None]:
    """A second server would not know what the first one's tabs show."""
    from filelock import FileLock, Timeout

    if not path.is_file():
        yield  # Storage says what is wrong with it.
        return
    lock = FileLock(path.resolve().with_name(f".{path.resolve().name}.lock"))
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


def question_for(saved: Saved, *, verdicts: bool, ratings: Sequence[int] | None) -> Question:
    asks_verdicts = saved.needs_verdicts(verdicts)
    if ratings is None:
        return Question(asks_verdicts)
    if asks_verdicts or not isinstance(saved.labels, NumberLabels):
        raise ValueError("--ratings is for labels that are numbers; this evaluation has classes.")
    low, high = ratings
    if not 1 < high - low + 1 <= _MOST_RATINGS:
        raise ValueError("--ratings takes the lowest and the highest rating, as in --ratings 1 5.")
    return Question(asks_verdicts, ratings=range(low, high + 1))


def media_for(saved: Saved, folder: Path, *, images: Sequence[str], sounds: Sequence[str]) -> Media:
    if not folder.is_dir():
        raise ValueError(f"--folder {folder} is not a folder.")
    columns: dict[str, Kind] = {_column(saved, name): "image" for name in images}
    columns |= {_column(saved, name): "audio" for name in sounds}
    return Media(columns, folder)


def _column(saved: Saved, name: str) -> str:
    names = [saved.items.id_name, *saved.items.carried_names]
    found = [name] if name in names else [own for own in names if name_key(own) == name_key(name)]
    if len(found) != 1:
        raise ValueError(
            f"The evaluation has no column {quoted(name)}. It shows {listed(names, 30)}; "
            "fit --keep chooses them."
        )
    return found[0]


def check_goal(saved: Saved, goal: Goal) -> None:
    if goal.is_set and saved.engine.interval != "anytime":
        raise ValueError(
            "--margin and --at-least need an evaluation from fit --interval anytime: a fixed "
            "interval does not hold when the labels decide where to stop."
        )
    if saved.is_leaderboard and goal.threshold is not None:
        raise ValueError(
            "--at-least needs one number. On a leaderboard, --margin stops once the best is known."
        )
