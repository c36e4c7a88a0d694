"""The items to evaluate on, reduced to what sampling and metrics need."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from skstrat._data.classes import UNSEEN_ANSWERS, Classes
from skstrat._data.types import Array

# A true label is held as its class code. Verdicts that name no one class have these codes.
OTHER_CLASS = -1
BOTH_RIGHT = -2
NOT_RANKED = -3  # in a ranking, where the model named no class
FIRST_FOREIGN_CODE = 2**20  # of the classes that only other models predict

EMPTY_POOL = "The pool is empty: X has 0 samples. Pass at least one item."


def taken(columns: Any, rows: Array | slice) -> dict[str, Any]:
    """A dataclass's fields, with these rows of each array."""
    return {k: v[rows] if isinstance(v, np.ndarray) else v for k, v in vars(columns).items()}


@dataclass(frozen=True)
class Keep:
    """What metrics need of a model's output, beyond its prediction and confidence."""

    probabilities: bool = False
    top_k: int = 0
    candidates: int = 0  # so many of the likeliest classes with their scores, for the forecast
    # Lists and dicts as they are, and not as sets, since only a user's functions read them.
    structure: bool = field(default=False, compare=False)

    def __or__(self, other: "Keep") -> "Keep":
        return Keep(*map(max, vars(self).values(), vars(other).values()))


@dataclass(frozen=True)
class Output:
    """What one model said of each item."""

    predicted: Array | None = None  # class codes, or a regressor's values
    confidence: Array | None = None
    is_probability: bool = False  # otherwise only the order of the confidences means anything
    probabilities: Array | None = None  # a column for each of the first classes
    ranking: Array | None = None  # the codes of the likeliest classes, best first
    epsilon: float = float(np.finfo(float).eps)  # of the type in which the model answered
    n_columns: int = 0  # of the table of scores, if there was one
    n_unscored: int = 0  # items without a score, whose confidence stands below all the others
    class_ids: tuple[tuple[int, int], ...] = ()  # the user's id of a class, and its code
    # From a table of more than two classes, as far as `Keep.candidates` asks:
    candidates: Array | None = None  # (items, k) class codes, the likeliest first
    log_probabilities: Array | None = None  # (items, k) float32, of those classes
    mean_log_probability: tuple[float, ...] = ()  # over the pool, by class code
    tag_chances: Array | None = None  # (items, tags) float16, where an item has a set of tags

    def take(self, rows: Array | slice) -> "Output":
        return self if self is _LEFT_OUT else Output(**taken(self, rows))


_LEFT_OUT = Output()


@dataclass(frozen=True)
class Pool:
    """The output of each model that is evaluated, and whatever else is known of the items."""

    size: int
    outputs: tuple[Output, ...]
    classes: Classes | None  # None where the labels are numbers to regress on
    proxy: Array | None = None
    group: Array | None = None
    group_names: tuple[Any, ...] = ()
    model_names: tuple[Any, ...] = ()  # only for a leaderboard
    others: tuple[Output, ...] = ()  # of further models, as side information
    sample_weight: Array | None = None
    cluster: Array | None = None  # codes from 0
    identity: str = ""  # a digest of the items' own index, if they have one
    # Only where the rows are a random reserve of a larger pool:
    position: Array | None = None  # of each row in that pool, ascending
    weight: Array | None = None  # how many items each row stands for

    @property
    def output(self) -> Output:
        return self.outputs[0]

    @property
    def predicted(self) -> Array:
        """The first model's predictions. Where they are unknown, all have the code 0."""
        if self.output.predicted is None:
            return np.zeros(self.size, np.int8)
        return self.output.predicted

    @property
    def knows_predictions(self) -> bool:
        are_unseen = self.classes is not None and self.classes.labels[:2] == UNSEEN_ANSWERS
        return not are_unseen and all(output.predicted is not None for output in self.outputs)

    @property
    def class_codes(self) -> dict[Any, int]:
        """By a class's label and, where the classes came with ids, by its id."""
        assert self.classes is not None
        ids = dict(self.output.class_ids)
        return ids | self.classes.codes if ids else self.classes.codes

    @property
    def confidence(self) -> Array | None:
        return self.output.confidence

    @property
    def weights(self) -> Array | None:
        """Of each row in a metric; None if all count alike."""
        if self.weight is None or self.sample_weight is None:
            return self.sample_weight if self.weight is None else self.weight
        weights: Array = self.weight * self.sample_weight
        return weights

    def weighted(self, values: Array) -> Array:
        """Values for each row, times the row's weight."""
        weights = self.weights
        return values if weights is None else values * weights

    @property
    def n_items(self) -> int:
        """In the whole pool."""
        return self.size if self.weight is None else round(self.weight.sum())

    def positions_of(self, rows: Array) -> Array:
        return rows if self.position is None else self.position[rows]

    def rows_at(self, positions: Array) -> Array:
        """A position that a reserve lacks gives -1."""
        if self.position is None:
            return positions
        rows = np.minimum(np.searchsorted(self.position, positions), self.size - 1)
        return np.where(self.position[rows] == positions, rows, -1)

    def take(self, rows: Array | slice) -> "Pool":
        size = len(range(self.size)[rows] if isinstance(rows, slice) else rows)
        outputs = tuple(output.take(rows) for output in self.outputs)
        others = tuple(output.take(rows) for output in self.others)
        columns: dict[str, Any] = {"size": size, "outputs": outputs, "others": others}
        return Pool(**taken(self, rows) | columns)

    def of_model(self, index: int) -> "Pool":
        columns: dict[str, Any] = vars(self) | {"outputs": (self.outputs[index],)}
        return Pool(**columns)

    def with_only(self, models: frozenset[int]) -> "Pool":
        """Quicker to take rows of. The models keep their numbers."""
        outputs = tuple(o if m in models else _LEFT_OUT for m, o in enumerate(self.outputs))
        columns: dict[str, Any] = vars(self) | {"outputs": outputs, "others": (), "proxy": None}
        return Pool(**columns)

    def is_right(self, truth: Array) -> Array:
        right: Array = (truth == self.predicted) | (truth == BOTH_RIGHT)
        return right
