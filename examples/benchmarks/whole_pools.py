"""Pools whose answers are sets or texts, as arguments of `fit` and `simulate`."""

import gzip
import json

import numpy as np
import pandas as pd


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


def crowd_transcripts(folder):
    """Each recording's first. The two without any get an empty one."""
    crowds = _column(_records(folder, "speech_librispeech_other"), "crowd")
    return [crowd[0][1] if crowd else "" for crowd in crowds]
