"""What the labeller is asked, and how the reply is read."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile
from string import ascii_lowercase
from typing import Any

from skstrat._answers.kind import LabelKind
from skstrat._formats.text import as_decimal, tidy
from skstrat._labelling.page.ledger import Item, Ledger
from skstrat._labelling.saved import Saved

_KEYS_IN_ORDER = "1234567890abcdefghij"


@dataclass(frozen=True)
class Question:
    asks_verdicts: bool
    ratings: range | None = None  # the only numbers that are labels
    instructions: str = ""

    def describe(self, labels: LabelKind) -> dict[str, Any]:
        """What the browser builds its controls from."""
        if self.asks_verdicts:
            return {"kind": "verdict"}
        names = labels.choices if self.ratings is None else list(map(str, self.ratings))
        view: dict[str, Any] = {"kind": labels.control if self.ratings is None else "rating"}
        return view if names is None else view | {"names": names, "keys": keys_of(names)}

    def claims(self, item: Item) -> list[str]:
        """The predictions to judge. Models that agree share one verdict."""
        return list(dict.fromkeys(item.predictions)) if self.asks_verdicts else []

    def store(self, ledger: Ledger, position: int, reply: object) -> None:
        """Store a reply of the browser, or raise a ValueError that says what is wrong with it."""
        match reply:
            case {"skip": True}:
                ledger.skip(position)
            case {"label": str(text)} if not self.asks_verdicts:
                ledger.store_label(position, self._label(text, ledger.saved.labels))
            case {"new_class": str(name)} if self.describe(ledger.saved.labels)["kind"] == "class":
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
