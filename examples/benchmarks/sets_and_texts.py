"""Answers that are sets or texts: the table of docs/sets-and-texts.md, and their speed."""

import gzip
import json
from functools import partial

import numpy as np
import pandas as pd
from measure import Figure, Settings
from scipy.special import expit
from sklearn.metrics import f1_score
from speed import cpu_seconds, peak_bytes

from skstrat import ActiveEvaluator

PAGE = "sets-and-texts.md"
LABELS, FIRST_LABELS, REPEATS, EXACT_RUNS = 200, 1000, 500, 30


def _records(folder, name):
    with gzip.open(folder / "answers" / f"{name}.jsonl.gz", "rt") as lines:
        return [json.loads(line) for line in lines]


def _column(records, key):
    return np.fromiter((record[key] for record in records), object)


def tags(folder):
    table = pd.read_csv(folder / "answers" / "tags_ptbxl.csv.gz")
    scores, true = (table.filter(regex=f"^{role}_").to_numpy() for role in ("score", "true"))
    return {"X": scores, "y": true, "y_pred": scores >= 0.5}


def entities(folder, *, side=False):
    records = _records(folder, "spans_wnut17")
    others = [record["others"] for record in records]
    pool = {"X": None, "y": _column(records, "true"), "y_pred": _column(records, "pred")}
    return pool | {"other_models": {name: _column(others, name) for name in others[0] if side}}


def speech(folder, name, *, side=False, confidence=False):
    records = _records(folder, f"speech_{name}")
    return {
        "X": _column(records, "word_confidence") if confidence else None,
        "y": _column(records, "ref"),
        "y_pred": _column(records, "hyp"),
        "other_models": [_column(records, "hyp_b")] * side,
    }


def reviewed_speech(folder):
    """Each recording's first crowd transcript. The two without any get an empty one."""
    crowds = _column(_records(folder, "speech_librispeech_other"), "crowd")
    first = [crowd[0][1] if crowd else "" for crowd in crowds]
    return speech(folder, "librispeech_other") | {"first_labels": first, "review_budget": LABELS}


_librispeech, _earnings = (partial(speech, name=n) for n in ("librispeech_other", "earnings21"))
CASES = {
    "PTB-XL tags with scores": ("f1_micro", tags),
    "PTB-XL tags without scores": ("f1_micro", lambda folder: tags(folder) | {"X": None}),
    "WNUT entities": ("f1_micro", entities),
    "WNUT with six other models": ("f1_micro", partial(entities, side=True)),
    "LibriSpeech": ("wer", _librispeech),
    "LibriSpeech with another model": ("wer", partial(_librispeech, side=True)),
    "Earnings-21": ("wer", _earnings),
    "Earnings-21 with word confidences": ("wer", partial(_earnings, confidence=True)),
    "Earnings-21 with another model": ("wer", partial(_earnings, side=True)),
    "LibriSpeech, reviewing 1,000 crowd transcripts": ("wer", reviewed_speech),
}


def _row(settings: Settings, case: str) -> dict[str, str]:
    metric, read = CASES[case]
    pool, gain = read(settings.pools), ""
    X, y = pool.pop("X"), pool.pop("y")
    evaluators = {"ours": ActiveEvaluator(metric=metric)}
    if "first_labels" in pool:
        options = {"evaluators": evaluators, "batch_size": LABELS}
        study = settings.study(case, FIRST_LABELS, REPEATS, X, y, **options, **pool)
    else:
        study = settings.study(case, LABELS, REPEATS, X, y, evaluators=evaluators, **pool)
        fit = partial(ActiveEvaluator(metric=metric, budget=LABELS).fit, X, **pool)
        gain = f"{settings.exact(case, EXACT_RUNS, fit, y):.2f}"
    return {
        "Pool": case,
        "Gain": gain,
        "Coverage": f"{Figure.of(study, 'coverage').value:.3f}",
        "Width": f"{study['width'].item():.3f}",
    }


def wholes(settings: Settings) -> None:
    settings.on_page(PAGE).write("wholes", [_row(settings, case) for case in CASES])


def _made_tags(n_items: int, n_tags: int = 100):
    """About three tags an item, so that most items have a set of their own."""
    rng = np.random.default_rng(0)
    scores = expit(3 * rng.standard_normal((n_items, n_tags), np.float32) - 6)
    return scores, scores >= 0.5, rng.random(scores.shape, np.float32) < scores


def _fit(scores, predicted) -> None:
    ActiveEvaluator(metric="f1_micro", budget=LABELS).fit(scores, y_pred=predicted)


def tags_speed(settings: Settings) -> None:
    n_items = round(10**6 * settings.scale)
    small, large = _made_tags(n_items // 10), _made_tags(n_items)
    tasks = partial(_fit, *small[:2]), partial(_fit, *large[:2])
    theirs = partial(f1_score, large[2], large[1], average="micro")
    times, peaks = cpu_seconds(*tasks, theirs, rounds=3), [*map(peak_bytes, tasks)]
    row = {
        "Items with 100 tags": f"{n_items:,}",
        "`fit`'s time over `f1_score`'s": f"{times[1] / times[2]:.1f}",
        "Time over a tenth's": f"{times[1] / times[0]:.1f}",
        "Memory over a tenth's": f"{peaks[1] / peaks[0]:.1f}",
    }
    settings.on_page(PAGE).write("tags_speed", [row])
