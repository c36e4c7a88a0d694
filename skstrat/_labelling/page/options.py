"""What the page is asked to do, checked against the evaluation before it starts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

from skstrat._answers.number_labels import NumberLabels
from skstrat._answers.whole_labels import WholeLabels
from skstrat._data.book import ENTITIES
from skstrat._engine.engine import Engine
from skstrat._formats.encoding import to_utf8
from skstrat._formats.errors import quoted
from skstrat._labelling.page.forms import KINDS
from skstrat._labelling.page.ledger import Plan
from skstrat._labelling.page.media import Media
from skstrat._labelling.page.question import Question
from skstrat._labelling.saved import Saved
from skstrat._questions.stopping import Goal
from skstrat._report.media_files import Folder, Kind, columns_named

_MOST_RATINGS = 1001
_MOST_INSTRUCTION_BYTES = 200_000


@dataclass(frozen=True)
class Options:
    """As the flags of ``skstrat label``."""

    labeller: str | None = None
    instructions: str | PathLike[str] | None = None  # a text file
    image: str | Sequence[str] = ()
    audio: str | Sequence[str] = ()
    folder: str | PathLike[str] = "."
    verdicts: bool = False
    ratings: Sequence[int] | None = None
    classes: Sequence[str] = ()
    pending: bool = False
    review: bool = False
    show_first: bool = False
    prefill: bool = False
    budget: int | None = None  # ends this run, where the evaluation has no budget of its own
    goal: Goal = field(default_factory=lambda: Goal(None, None))
    # The caller's own checks and changes, which are stored only if the page can start.
    adjust: Callable[[Engine], None] = lambda engine: None
    reword: Callable[[str], str] = str  # puts a note of the engine in the user's terms


def question_for(saved: Saved, options: Options) -> Question:
    asks_verdicts, ratings = saved.needs_verdicts(options.verdicts), None
    saved.check_can_prefill(options.prefill, asks_verdicts=asks_verdicts)
    labels, types = saved.labels, {}
    if isinstance(labels, WholeLabels) and not asks_verdicts:
        _check_has_form(labels.book.form)
        types = labels.cells.field_types
    if options.ratings is not None:
        if asks_verdicts or not isinstance(labels, NumberLabels):
            raise ValueError(
                "--ratings is for labels that are numbers; this evaluation has classes."
            )
        ratings = _ratings(*options.ratings)
    return Question(
        asks_verdicts, ratings, _instructions(options.instructions), options.prefill, types
    )


def _check_has_form(form: str) -> None:
    if form == ENTITIES:
        raise ValueError(
            "The page cannot mark entities. Write a batch for Label Studio, to a file that ends "
            "in .json: skstrat query -o tasks.json, or write_batch in Python."
        )
    if form not in KINDS:
        raise ValueError(
            "The page takes tags, fields and texts, and no structures of your own. Write a batch "
            "to a .jsonl file: skstrat query -o batch.jsonl, or write_batch in Python."
        )


def _ratings(low: int, high: int) -> range:
    if not 1 < high - low + 1 <= _MOST_RATINGS:
        raise ValueError("--ratings takes the lowest and the highest rating, as in --ratings 1 5.")
    return range(low, high + 1)


def _instructions(path: str | PathLike[str] | None) -> str:
    if path is None:
        return ""
    try:
        with Path(path).open("rb") as file:
            content = file.read(_MOST_INSTRUCTION_BYTES + 1)
    except OSError as error:
        raise ValueError(
            f"The instructions must be a text file, but {quoted(str(path))} cannot be read: "
            f"{error.strerror}."
        ) from None
    if len(content) > _MOST_INSTRUCTION_BYTES:
        raise ValueError(f"{path} is too long for instructions: over {len(content) - 1:,} bytes.")
    is_document = content.startswith((b"%PDF", b"PK\3\4", b"{\\rtf"))
    if is_document or b"\0" in (text := to_utf8(content, str(path))[0]):
        raise ValueError(f"{path} is not plain text. Save the instructions as a .txt file.")
    return text.decode("utf-8-sig").strip()


def media_for(saved: Saved, options: Options) -> Media:
    folder, names = Folder(options.folder), [saved.items.id_name, *saved.items.carried_names]
    columns: dict[str, Kind] = dict.fromkeys(columns_named(options.image, names), "image")
    columns |= dict.fromkeys(columns_named(options.audio, names), "audio")
    return Media(columns, folder)


def plan_for(saved: Saved, options: Options, media: Media) -> Plan:
    goal = options.goal
    saved.check_can_show_first(options.show_first)
    if goal.is_set and saved.is_review:
        raise ValueError(
            "--margin and --at-least need an anytime interval, and a review has none. Give it a "
            "--budget; score --margin X --review-cost N plans one."
        )
    if goal.is_set and saved.engine.interval != "anytime":
        raise ValueError(
            "--margin and --at-least need an evaluation from fit --interval anytime: a fixed "
            "interval does not hold when the labels decide where to stop."
        )
    if saved.is_leaderboard and goal.threshold is not None:
        raise ValueError(
            "--at-least needs one number. On a leaderboard, --margin stops once the best is known."
        )
    budget = options.budget if saved.engine.budget is None else None
    shows_id = saved.items.id_name in media.columns
    return Plan(goal, budget, shows_id, options.reword, options.review, options.show_first)
