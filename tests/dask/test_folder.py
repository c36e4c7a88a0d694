import json
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from made_pools import class_pool

from skstrat import ActiveEvaluator, ActiveLeaderboard
from skstrat._inputs.tables.file_cells import read_file
from skstrat._inputs.tables.roles import Columns
from skstrat.cli import main

pytest.importorskip("dask.dataframe")
read_folder = pytest.importorskip("skstrat.dask._folder").read_folder

TABLE, TRUTH = class_pool(30_000, 2)
PREDICTED, NAMES = TABLE.argmax(axis=1), np.array(["ham", "spam"])


@pytest.fixture
def skstrat(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(line, code=0):
        found = main(line.split())
        output = capsys.readouterr()
        assert found == code, output.err
        return output.err if code else output.out

    return run


def write(size=30_000, index=None, **columns):
    """Twelve files, so that part.10 must come after part.9."""
    Path("pool").mkdir()
    frame = pd.DataFrame(columns)[:size]
    frame = frame.set_index(index) if index else frame
    for number, rows in enumerate(np.array_split(np.arange(len(frame)), 12)):
        frame.iloc[rows].to_parquet(f"pool/part.{number}.parquet", index=bool(index))


def label(skstrat, truth, n):
    skstrat(f"query audit -n {n} -o batch.csv")
    batch = pd.read_csv("batch.csv", dtype=str)
    batch["label"] = truth[batch["id"].astype(int)]
    batch.to_csv("batch.csv", index=False)
    skstrat("update audit batch.csv")
    return batch, json.loads(skstrat("score audit --json"))


@pytest.mark.parametrize("index", [None, "ID"])
def test_the_four_commands_on_a_folder(skstrat, index):
    numbers = pd.Series(range(len(TRUTH)))
    write(
        index=index,
        ID=numbers.map("{:06}".format),
        Prediction=NAMES[PREDICTED],
        confidence=TABLE.max(axis=1),
        text=numbers.map("item {}".format),
    )
    assert "30,000 items" in skstrat("fit audit pool --budget 100 --seed 0")
    skstrat("query audit -n 100 --verdicts -o batch.csv")
    batch = pd.read_csv("batch.csv", dtype=str)
    rows = batch["ID"].astype(int)
    assert batch["text"].tolist() == [f"item {row}" for row in rows]
    assert batch["prediction"].tolist() == NAMES[PREDICTED[rows]].tolist()
    batch.assign(correct=(PREDICTED == TRUTH)[rows]).to_csv("batch.csv", index=False)
    skstrat("update audit batch.csv")
    result = json.loads(skstrat("score audit --json"))
    assert abs(result["value"] - np.mean(PREDICTED == TRUTH)) < 4 * result["standard_error"]
    assert "in a pool of 30,000" in skstrat("score audit --margin 0.02")


@pytest.mark.parametrize(
    ("columns", "flags", "truth"),
    [
        ({"proba_ham": TABLE[:, 0], "proba_spam": TABLE[:, 1]}, "--pos-label spam", NAMES[TRUTH]),
        ({"score": TABLE[:, 1]}, "--probabilities score", TRUTH),
        ({"y_pred": PREDICTED * 1.0, "conf": TABLE.max(axis=1)}, "", TRUTH),
        ({"y_pred": [f" {p}" for p in PREDICTED], "conf": TABLE.max(axis=1)}, "", TRUTH),
    ],
)
def test_each_form_gives_the_exact_f1_in_the_end(skstrat, columns, flags, truth):
    write(100, **columns)
    skstrat(f"fit audit pool --metric f1 {flags}")
    hits, claimed, real = (sum(c[:100]) for c in (PREDICTED & TRUTH, PREDICTED, TRUTH))
    assert label(skstrat, truth, 100)[1]["value"] == pytest.approx(2 * hits / (claimed + real))


@pytest.mark.parametrize(
    ("columns", "flags", "message"),
    [
        ({"conf": TABLE[:, 0], "label": TRUTH + 1}, "", "'2' is no"),
        ({"conf": TABLE[:, 0], "lang": NAMES[TRUTH]}, "--proxy lang", "plain numbers"),
        ({"conf": TABLE[:, 0], "id": TRUTH}, "", "duplicate"),
        ({"conf": TABLE[:, 0].astype(str)}, "", "plain numbers"),
        ({"score": TABLE[:, 0]}, "", "ambiguous"),
    ],
)
def test_what_a_folder_cannot_do_is_refused(skstrat, columns, flags, message):
    write(100, y_pred=PREDICTED, **columns)
    assert message in skstrat(f"fit audit pool {flags}", code=1)
    assert not Path("audit").exists()


RIVAL, NUMBER = (TABLE[:, 1] > 0.3).astype(int), np.arange(len(TRUTH))
ONE = {"y_pred": PREDICTED, "conf": TABLE.max(axis=1)}
SEVERAL = {
    "y_pred:a": NAMES[PREDICTED],
    "confidence:a": TABLE.max(axis=1),
    "y_pred:b": np.char.upper(NAMES[RIVAL]),
    "proba_ham:c": TABLE[:, 1],
    "proba_spam:c": TABLE[:, 0],
}


@pytest.mark.parametrize(
    ("columns", "flags", "truth"),
    [
        ({"y_pred": PREDICTED}, "--metric f1_macro", TRUTH),
        (ONE | {"g": NAMES[RIVAL], "h": NUMBER % 2}, "--group g --group h", TRUTH),
        (ONE | {"g": NUMBER % 3, "judge": TABLE[:, 0]}, "--group g --proxy judge", TRUTH),
        (ONE | {"label": np.where(NUMBER % 3, np.nan, TRUTH)}, "", TRUTH),
        (
            ONE | {"correct": np.where(NUMBER % 3, "", np.where(PREDICTED == TRUTH, "y", "n"))},
            "",
            TRUTH,
        ),
        ({"y_pred": TABLE[:, 1]}, "--metric mean_absolute_error", TRUTH),
        (
            {"a": PREDICTED, "b": RIVAL, "p": TABLE.max(axis=1), "q": TABLE[:, 0]},
            "--compare a b --confidence p --confidence q",
            TRUTH,
        ),
        (SEVERAL, "--compare a b", NAMES[TRUTH]),
    ],
)
def test_a_folder_gives_what_one_file_gives(skstrat, columns, flags, truth):
    write(120, **columns)
    pd.DataFrame(columns)[:120].to_parquet("pool.parquet")
    scores = []
    for source in ("pool", "pool.parquet"):
        skstrat(f"fit audit {source} {flags}")
        scores.append(label(skstrat, truth, 120)[1])
        for name in ("audit", "batch.csv"):
            Path(name).unlink()
    assert scores[0]["low"] == scores[0]["high"] == pytest.approx(scores[1]["value"])
    assert scores[0]["n_labels"] == scores[1]["n_labels"]


@pytest.mark.parametrize(
    ("kind", "roles"),
    [
        (ActiveLeaderboard, {"models": ["a", "b", "c"]}),
        (ActiveEvaluator, {"models": ["a"], "other_models": ["b", "c"], "weight": "w"}),
        (ActiveEvaluator, {"models": ["c"], "cluster": "w"}),
    ],
)
def test_models_weights_and_clusters_are_read_as_from_one_file(skstrat, kind, roles):
    write(120, **SEVERAL, w=NUMBER % 5)
    pd.DataFrame(SEVERAL | {"w": NUMBER % 5})[:120].to_parquet("pool.parquet")
    pools = []
    for read, path in ((read_folder, "pool"), (read_file, "pool.parquet")):
        found = read(Path(path), Columns(**roles), classes=(), is_open=False, positive=None)
        names = ("y_pred", "classes", "other_models", "sample_weight", "clusters")
        fitted = kind().fit(found.X, **{name: getattr(found, name) for name in names})
        pools.append(asdict(replace(fitted._engine.pool, position=None, weight=None, identity="")))
    np.testing.assert_equal(*pools)


def test_a_folder_without_parquet_files(skstrat):
    assert "without rows in Parquet files" in skstrat("fit audit .", code=1)


def test_which_files_of_a_folder_count(skstrat):
    part = pd.DataFrame({"y_pred": [0, 1] * 5, "conf": 0.9, "label": None})
    for name in ("day=1/a.parquet", "day=1/b.PARQUET", "day=2/000001_0", "_temporary/0/a.parquet"):
        Path("pool", name).parent.mkdir(parents=True, exist_ok=True)
        part.to_parquet(Path("pool", name))
    pd.DataFrame({"conf": []}, dtype=object).to_parquet("pool/0.parquet")
    Path("pool/notes.txt").write_text("Made on Monday.")
    printed = skstrat("fit audit pool")
    assert "Read 30 items" in printed
    assert "notes.txt" in printed
    assert skstrat("query audit -n 30").count(",2,") == 10
    part.drop(columns="conf").to_parquet("pool/day=2/c.parquet")
    assert "c.parquet has the columns 'conf'" in skstrat("fit other pool", code=1)
