"""Made-up pools of tags, entities, fields and texts, each as (predictions, labels)."""

import numpy as np
from scipy.special import expit

TYPES = ("person", "place", "product")
WORDS = [f"w{number}" for number in range(60)]


def column(answers):
    return np.fromiter(answers, object)


def tag_tables(n=600, n_tags=5, seed=0):
    """Scores, and the true table."""
    rng = np.random.default_rng(seed)
    logits = rng.normal(np.linspace(-0.5, -2.5, n_tags), 2.5, (n, n_tags))
    return expit(logits), (rng.random((n, n_tags)) < expit(0.8 * logits)).astype(int)


def as_sets(table, names=None):
    names = np.arange(table.shape[1]) if names is None else np.array(names)
    return column(set(names[row > 0].tolist()) for row in table)


def true_entities(n=600):
    rng = np.random.default_rng(0)
    return column(
        {(3 * k, 3 * k + int(rng.integers(1, 3)), TYPES[rng.integers(3)]) for k in range(size)}
        for size in rng.poisson(1.5, n)
    )


def found_entities(true, seed, error_rate=0.3):
    rng = np.random.default_rng(seed)

    def found(entities):
        for start, end, kind in sorted(entities):
            if rng.random() > error_rate:
                yield start, end, kind
            elif rng.random() < 0.5:
                yield start, start + 1, TYPES[rng.integers(3)]

    return column(set(found(entities)) for entities in true)


def true_texts(n=600):
    rng = np.random.default_rng(0)
    return column(" ".join(rng.choice(WORDS, size)) for size in 1 + rng.poisson(7, n))


def heard_texts(true, seed, error_rate=0.15):
    rng = np.random.default_rng(seed)

    def heard(text):
        for word in text.split():
            yield from rng.choice(WORDS, rng.integers(3)) if rng.random() < error_rate else [word]

    return column(" ".join(heard(text)) for text in true)


def _as_fields(entities):
    return column({kind: start for start, _, kind in sorted(own)} for own in entities)


def pool_of(form, seed=1, n=600):
    """Another seed gives another model's predictions for the same labels."""
    if form == "text":
        return heard_texts(true := true_texts(n), seed), true
    found = found_entities(true := true_entities(n), seed)
    if form == "tags":
        return tuple(column({part[-1] for part in own} for own in side) for side in (found, true))
    return (found, true) if form == "entities" else (_as_fields(found), _as_fields(true))


METRIC_OF = {"tags": "f1_micro", "entities": "f1_micro", "fields": "f1_micro", "text": "wer"}
