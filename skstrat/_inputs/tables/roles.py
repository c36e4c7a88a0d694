"""The roles that columns can have, and how a user names them.

Messages name the command line's flags. `in_words_of` puts them in Python's terms.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import cached_property

from skstrat._formats.errors import FileError, listed, quoted
from skstrat._formats.table import Kind, Table
from skstrat._formats.text import name_key, tidy
from skstrat._inputs.column_names import class_of_column, role_of


@dataclass(frozen=True)
class Columns:
    """The columns of each role: as flags name them, or as they were found."""

    id: str | None = None
    predictions: Sequence[str] = ()  # two for a comparison
    confidences: Sequence[str] = ()
    probabilities: Sequence[str] = ()
    label: str | None = None
    correct: str | None = None
    proxies: Sequence[str] = ()
    groups: Sequence[str] = ()
    weight: str | None = None
    cluster: str | None = None
    strata: Sequence[str] = ()  # of a sample at hand
    models: Sequence[str] = ()  # by name, in a file of several
    other_models: Sequence[str] = ()
    of_models: Sequence[str] = ()  # the columns of both
    ignored: Sequence[str] = ()
    carried: Sequence[str] | None = None
    is_regression: bool = field(default=False, kw_only=True)
    kind: str | None = field(default=None, kw_only=True)  # of answers that are no single class

    @cached_property
    def named(self) -> dict[str, Kind]:
        """The columns to be read, and what each should hold."""
        answer: Kind = "number" if self.is_regression else "text"
        groups: list[tuple[Kind, Sequence[str | None]]] = [
            ("text", self.carried or ()),
            ("text", [self.id, self.correct, self.cluster, *self.groups, *self.strata]),
            (answer, [*self.predictions, self.label]),
            ("number", [*self.scores, *self.proxies, self.weight]),
        ]
        return {name: kind for kind, names in groups for name in names if name}

    @cached_property
    def _kinds(self) -> dict[str, Kind]:
        return {name_key(name): kind for name, kind in self.named.items()}

    def kind_of(self, name: str) -> Kind | None:
        """What a column should hold, going by these flags and by its name."""
        if kind := self._kinds.get(name_key(name)):
            return kind
        role = role_of(name)
        if role in ("confidence", "score") or class_of_column(name):
            return "number"
        if role in ("prediction", "rarer prediction", "label") and self.is_regression:
            return "number"
        return None if role is None else "text"

    @property
    def scores(self) -> list[str]:
        return [*self.confidences, *self.probabilities]

    @property
    def hidden(self) -> set[str | None]:
        """The columns that have a role which keeps them out of a batch."""
        outputs = [*self.predictions, *self.scores, *self.proxies, *self.of_models]
        return {self.id, self.label, self.correct, self.weight, *outputs, *self.ignored}

    def free(self, table: Table) -> list[str]:
        """The table's columns that have no role yet."""
        taken = self.hidden | {self.cluster, *self.groups, *(self.carried or ())}
        # A map's strata are its predictions, which must still be found by their name.
        taken |= {name for name in self.strata if "prediction" not in (role_of(name) or "")}
        return [name for name in table.names if name not in taken]

    def usual(self, table: Table, role: str | None) -> list[str]:
        """The free columns with a usual name for this role; for None, those with no such name."""
        return [name for name in self.free(table) if role_of(name) == role]

    def only(self, table: Table, role: str, flag: str) -> list[str]:
        """The free column with a usual name for this role, if there is one."""
        if len(names := self.usual(table, role)) > 1:
            raise FileError(
                f"{table.source} has several columns that could be the {flag}: {listed(names)}. "
                f"Choose one with --{flag}."
            )
        return names


def find_column(table: Table, name: str) -> str:
    """The column that a flag names, in any letter case; or a nested field, by a dotted name."""
    for spelling in (name, tidy(name)):
        if table.reach(spelling):
            return spelling
    found = [column for column in table.names if name_key(str(column)) == name_key(name)]
    if len(found) != 1:
        raise FileError(
            f"{table.source} has no column {quoted(name)}. It has {listed(table.names, 30)}."
        )
    return found[0]


def fitting_columns(table: Table, pattern: str) -> list[str]:
    """The same for a name in which * stands for any text."""
    fitting = [name for name in table.names if fnmatchcase(name.lower(), pattern.lower())]
    return fitting if "*" in pattern and fitting else [find_column(table, pattern)]


@contextmanager
def in_words_of(words: Mapping[str, str]) -> Iterator[None]:
    """Replace the flags in a refusal by these words, or else by keywords."""

    def reworded(flag: re.Match[str]) -> str:
        return words.get(flag[0]) or words.get(flag[1], f"{flag[1][2:]}=...") + (flag[2] or "")

    try:
        yield
    except FileError as error:
        flags = r"(?<= )(--[a-z-]+)( open| mean_absolute_error| tags\b)?"
        raise ValueError(re.sub(flags, reworded, str(error))) from None
