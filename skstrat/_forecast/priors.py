"""Every tuned constant of the forecasts. None can bias an estimate; they only save labels.

Those for the confidence were chosen on the twelve pools and the three binary ones, and those for
votes, tables and real values on the pools with side information. See the benchmarks.
"""

from dataclasses import dataclass, field, replace


@dataclass(frozen=True)
class Belief:
    """A normal prior on the coefficients, by group of features. A group left out is unused."""

    weight: float
    deviation: dict[str, float]
    mean: dict[str, float] = field(default_factory=dict)


# On the logit of being right.
CONFIDENCE = (
    # The confidence means about what it usually does.
    Belief(0.8, {"level": 0.7, "logit": 0.85, "block": 0.5}, {"logit": 2.15}),
    # It means nothing.
    Belief(0.15, {"level": 1.2, "logit": 0.1, "block": 1.0}, {"level": 0.7}),
    # It means something else.
    Belief(0.05, {"level": 1.5, "logit": 1.0, "block": 1.0}, {"level": 1.0}),
)
# Steep chances serve allocation, but would promise too few labels. A budget needs the fair view.
CONFIDENCE_FOR_PLANNING = (
    Belief(0.8, {"level": 1.0, "logit": 0.7, "block": 0.5}, {"level": 0.3, "logit": 1.4}),
    *CONFIDENCE[1:],
)
EARNED_SCALE, VERY_RARE = 1.8, 100  # with classes this uneven, logits are shrunk by at most that
MOST_INTERACTING_FLAGS = 2  # more flags are several verdicts, which add up and do not interact

# On the utility of a candidate class, by the votes of several models and by a table of scores.
CANDIDATES = 6  # kept of a table, and of the models' distinct predictions
CHOICE = Belief(
    1.0,
    {
        "own": 0.4,  # the first model's prediction
        "own rank": 0.5,  # the same, times the rank of its confidence
        "lone rank": 0.5,  # in its place where no vote carries that rank already
        "other": 0.7,  # no candidate
        "other doubt": 0.8,  # the same, times the voters' mean doubt
        "votes": 0.6,
        "sure votes": 0.8,  # each by the rank of its confidence
        "voter": 0.4,  # one model's vote, beside the rest
        "gap": 0.8,  # how far its log-probability lies below the best, squashed
        "favour": 0.8,  # its class's mean log-probability over the pool
        "class": 0.5,
        "class gap": 0.3,
        "predicted class": 0.5,
    },
    {
        "lone rank": 0.4,
        "other": 0.9,
        "other doubt": 0.8,
        "votes": 1.3,
        "sure votes": 2.8,
        "gap": -2.8,
        "favour": -0.5,
    },
)
MOST_CLASS_EFFECTS = 30  # with more classes, each gets too few labels to learn its own
LEAST_KAPPA = 0.05  # a model that agrees with the others no better than this gets no vote
NEAR_COPY = 0.25  # of the usual disagreement; models that differ less share one vote
# Priors on the choice model's share of the logit, from 0 to 1. A table often adds nothing to its
# own top score, while further models nearly always do.
TRUST_IN_TABLE = (0.3, 0.2, 0.2, 0.15, 0.15)
TRUST_IN_VOTES = (0.05, 0.05, 0.1, 0.2, 0.6)

# On the utility of a candidate for a review's answer. A labeller is right about nine times in ten.
REVIEW = Belief(
    1.0,
    {"model": 0.3, "first label": 1.2, "agreed": 1.0, "own": 0.7, "other": 1.0},
    {"model": 0.7, "first label": 2.2},
)

# On a real label, in units of its typical distance from the prediction.
LOCATION = Belief(1.0, {"level": 1.0, "rank": 0.3, "prediction": 0.3, "rival": 0.3})
# On the logarithm of that distance. Errors tend to grow with the prediction's own size.
SCALE = Belief(
    1.0,
    {"level": 2.0, "rank": 0.2, "size": 0.4, "discord": 0.3},
    {"size": 0.5, "discord": 0.3},
)
FEWEST_VALUES = 5  # to learn from
# Six points that stand for Laplace's law with a mean distance of 1, and their chances.
ERRORS, ERROR_CHANCES = (0.35, 1.3, 3.2), (0.28, 0.16, 0.06)

# On a count of a whole answer, in units of its mean distance from a perfect prediction's.
COUNTS = {"level": 0.7, "rank": 0.2, "block": 0.3, "size level": 0.7, "size rank": 0.3}
# How far to follow each kind of opinion, and the doubt about that. Several of a kind share it.
OPINIONS = {"model": (0.6, 0.3), "scores": (0.8, 0.3), "first label": (0.6, 0.3)}
LEAST_VARIANCE = 0.3  # of a count, as a share of the mean variance
# On the logarithm of the spread of an item's influence.
SPREAD_OF_COUNTS = Belief(
    1.0,
    {"level": 2.0, "rank": 0.15, "block": 0.5, "proxy": 0.15, "stake": 0.3, "discord": 0.2},
    {"stake": 1.0},
)
LEAST_DEPARTURE = 0.05  # expected of a count, as a share of the answer's size
LEAST_CLUE = 0.1  # of its mean, so that it has a logarithm

# The deviation of a standardised proxy's coefficient in each of those regressions.
PROXY_FOR_CLASSES, PROXY_FOR_LOCATION, PROXY_FOR_SCALE = 0.5, 0.4, 0.4

# Last week's posterior is one more belief, a little widened, since pools drift.
LESSON_WEIGHT, LESSON_DRIFT = 9.0, 0.15
ALIKE_POOLS = 0.1  # Kolmogorov's distance of the confidences at which a lesson starts to fade


def with_proxies(beliefs: tuple[Belief, ...], n_columns: int, size: float) -> tuple[Belief, ...]:
    """Each belief without proxies and with them, so that useless ones can be switched off.

    Of many columns each is expected to say less.
    """
    each = size / max(n_columns / 4, 1) ** 0.5
    added = {"proxy": each, "interaction": each / 2}
    return (*beliefs, *(replace(b, deviation=b.deviation | added) for b in beliefs))


def for_counts(opinions: list[str], n_proxies: int) -> Belief:
    each = 0.2 / max(n_proxies / 4, 1) ** 0.5
    deviation, mean = COUNTS | {"proxy": each, "size proxy": each}, {}
    for kind in opinions:
        mean[kind] = OPINIONS[kind][0] / len(opinions)
        deviation[kind] = OPINIONS[kind][1] / opinions.count(kind) ** 0.5
    return Belief(1.0, deviation, mean)
