"""Kept files of format version 3, with items, a log and a review, open whole and go on."""

import json
import runpy
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from skstrat import ActiveEvaluator, ActiveLeaderboard

ARCHIVE = zipfile.ZipFile(Path(__file__).with_name("version_3.zip"))
FACTS = json.loads(ARCHIVE.read("facts.json"))
Y = np.array(FACTS["y"])
facts_of = runpy.run_path(str(Path(__file__).with_name("version_3_cases.py")))["facts_of"]


@pytest.mark.parametrize("name", FACTS["files"])
def test_it_opens_whole_and_goes_on(name, tmp_path):
    kind = ActiveLeaderboard if name == "leaderboard" else ActiveEvaluator
    evaluation = kind.load(ARCHIVE.extract(name, tmp_path))
    assert facts_of(evaluation) == FACTS["files"][name]
    batch = pd.read_csv(path := ARCHIVE.extract(f"{name}.csv", tmp_path), dtype=str)
    batch.assign(label=Y[batch["id"].str.lstrip("n").astype(int)]).to_csv(path, index=False)
    evaluation.read_batch(path).extend(len(Y)).run(Y.__getitem__, batch_size=len(Y))
    evaluation.review(len(Y)).run(Y.__getitem__, batch_size=len(Y))
    assert evaluation.review().answers_.sort_values("position")["label"].tolist() == Y.tolist()
