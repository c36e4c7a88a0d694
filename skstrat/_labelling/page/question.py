"""What the labeller is asked, and how the reply is read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from string import ascii_lowercase
from typing import Any

from skstrat._answers.kind import LabelKind
from skstrat._answers.whole_labels import WholeLabels
from skstrat._data.log import Entry
from skstrat._formats.text import as_decimal, tidy
from skstrat._labelling.page.forms import Form
from skstrat._labelling.page.ledger import Item, Ledger
from skstrat._labelling.saved import Saved

_KEYS_IN_ORDER = "1234567890abcdefghij"


@dataclass(frozen=True)
class Question:
    asks_verdicts: bool
    ratings: range | None = None  # the only numbers that are labels
    instructions: str = ""
    prefills: bool = False
    # Found once, since that takes a pass over all answers.
    field_types: Mapping[Any, set[type]] = field(default_factory=dict)

    def describe(self, saved: Saved) -> dict[str, Any]:
        """What the browser builds its controls from."""
        if self.asks_verdicts:
            return {"kind": "verdict"}
        if form := self._form(saved):
            described = form.describe()
            return described | {"keys": keys_of(described["names"])}
        labels = saved.labels
        names = labels.choices if self.ratings is None else list(map(str, self.ratings))
        view: dict[str, Any] = {"kind": labels.control if self.ratings is None else "rating"}
        return view if names is None else view | {"names": names, "keys": keys_of(names)}

    def _form(self, saved: Saved) -> Form | None:
        is_whole = isinstance(saved.labels, WholeLabels) and not self.asks_verdicts
        return Form(saved, self.field_types) if is_whole else None

    def n_names(self, saved: Saved) -> int:
        """By which a tab sees that somebody has added one."""
        return len((saved.labels.classes if self._form(saved) else saved.labels.choices) or ())

    def prefilled(self, saved: Saved, position: int) -> Any:
        """Unless it was asked for, no prediction leaves the server."""
        if not (self.prefills and (form := self._form(saved))):
            return None
        return form.as_draft(saved.predicted([position])[0][0], position)

    def withdrawn(self, saved: Saved, entry: Entry | None) -> dict[str, Any]:
        """An answer that was taken back, to be mended and not typed anew."""
        if not (entry and entry.position is not None and entry.answer is not None):
            return {}
        form = self._form(saved)
        return {"withdrawn": form.as_draft(entry.answer, entry.position)} if form else {}

    def claims(self, item: Item) -> list[str]:
        """The predictions to judge. Models that agree share one verdict."""
        return list(dict.fromkeys(item.predictions)) if self.asks_verdicts else []

    def store(self, ledger: Ledger, position: int, reply: object) -> None:
        """Store a reply of the browser, or raise a ValueError that says what is wrong with it."""
        form = self._form(ledger.saved)
        match reply:
            case {"skip": True}:
                ledger.skip(position)
            case {"whole": draft} if form:
                is_open = position in ledger.queue()
                ledger.store_label(position, form.read(draft, position, may_name=is_open))
            case {"label": str(text)} if not self.asks_verdicts:
                ledger.store_label(position, self._label(text, ledger.saved.labels))
            case {"new_class": str(name)} if self.describe(ledger.saved)["kind"] == "class":
                ledger.store_label(position, _class_named(name, ledger.saved))
            case {"verdicts": list(verdicts)} if self.asks_verdicts:
                ledger.store_verdicts(position, _by_model(verdicts, ledger, position))
            case _:
                raise ValueError("This is no answer to the page's question. Reload the page.")

    def _label(self, text: str, labels: LabelKind) -> Any:
        label = labels.parse_reply(text)
        if self.ratings is not None and label not in self.ratings:
            raise ValueError(f"A rating is one of {self.ratings[0]} to {self.ratings[-1]}.")
        return label


def _class_named(name: str, saved: Saved) -> Any:
    """Another spelling of a known class would turn right predictions into mistakes."""
    if tidy(name) and not saved.labels.candidates(name):
        saved.add_classes([name])
    return saved.labels.parse_reply(name)


def _by_model(verdicts: list[Any], ledger: Ledger, position: int) -> list[bool]:
    # Where the predictions are unknown, each model is judged on its own.
    claims: Sequence[object] = ledger.item(position).predictions or range(ledger.saved.n_models)
    distinct = list(dict.fromkeys(claims))
    if len(verdicts) != len(distinct) or not all(isinstance(v, bool) for v in verdicts):
        raise ValueError("Each prediction needs one yes or no.")
    return [verdicts[distinct.index(claim)] for claim in claims]


def keys_of(names: Sequence[str]) -> list[str] | None:
    """One key for each name, or None where they are better found by typing."""
    own = list(takewhile(_is_key, map(str.lower, names)))
    others, are_distinct = names[len(own) :], len(set(own)) == len(own)
    if are_distinct and not others:
        return own
    if len(names) > len(_KEYS_IN_ORDER):
        return None
    # A class that is named later must not take the keys from classes that are their own.
    if are_distinct and len(own) > 1 and all(as_decimal(name) is None for name in others):
        return own + [key for key in ascii_lowercase if key not in own][: len(others)]
    keys = list(_KEYS_IN_ORDER[: len(names)])
    # The key 1 for the class 0 would invite mistakes.
    misleads = any(
        as_decimal(name) is not None and name != str(rank) for rank, name in enumerate(names, 1)
    )
    return None if misleads else keys


def _is_key(name: str) -> bool:
    return len(name) == 1 and name.isascii() and name.isalnum()
