"""Dotted names reach nested fields, and graders' words are verdicts."""

import json

import pandas as pd
import pytest

from skstrat import ActiveEvaluator, read_predictions
from skstrat._answers.vocabulary import parse_verdict
from skstrat._formats.reading import read_table
from skstrat._inputs.tables.roles import find_column

RECORDS = [
    {"doc": {"id": 7, "q": "a?", "gold": "cat"}, "out": {"v1.2": [{"text": "cat", "p": 0.9}]}},
    {"doc": {"id": 8, "q": "b?", "gold": None}, "out": {"v1.2": [{"text": "dog", "p": 0.6}]}},
]


@pytest.fixture(params=["jsonl", "parquet", "csv"])
def log(request, tmp_path):
    path = tmp_path / f"log.{request.param}"
    if request.param == "jsonl":
        path.write_text("\n".join(map(json.dumps, RECORDS)))
    else:
        getattr(pd.DataFrame(RECORDS), f"to_{request.param}")(path, index=False)
    return path


def test_a_dotted_name_is_a_column_of_any_table(log):
    table = read_table(log, lambda name: None)
    assert table.texts(find_column(table, "doc.gold")) == ["cat", ""]
    with pytest.raises(ValueError, match=r"no column 'doc\.silver'"):
        find_column(table, "doc.silver")


def test_every_role_takes_one_and_the_object_with_the_answer_is_not_shown(log):
    names = {"id": "doc.id", "prediction": "out.v1.2.0.text", "confidence": "out.v1.2.0.p"}
    pool = read_predictions(log, label="doc.gold", **names)
    assert pool.columns.tolist() == ["id", "y_pred", "confidence", "y_true"]
    assert pool.iloc[0].tolist() == [7, "cat", 0.9, "cat"]
    assert read_predictions(log, keep="doc.q", **names)["doc.q"].tolist() == ["a?", "b?"]


def test_a_nested_field_beats_a_column_that_is_spelled_much_like_it(tmp_path):
    (path := tmp_path / "log.jsonl").write_text('{"doc_id": 1, "doc": {"id": 2}}\n' * 2)
    table = read_table(path, lambda name: None)
    assert table.texts(find_column(table, "doc.id")) == ["2", "2"]


def test_y_pred_names_a_field_of_a_frame_which_is_left_as_it_was():
    frame = pd.DataFrame({"out": [{"class": 1}, {"class": 0}], "confidence": [0.9, 0.8]})
    assert ActiveEvaluator().fit(frame, [1, 1], y_pred="out.class").score() == 0.5
    assert frame.shape == (2, 2)


@pytest.mark.parametrize(
    "words", ["PASS/FAIL", "accept/reject", "C/I", "GRADE: C/GRADE: I", "Passed/Failed", "👍/👎"]
)
def test_graders_words_are_verdicts(words):
    assert list(map(parse_verdict, words.split("/"))) == [True, False]


@pytest.mark.parametrize("word", ["P", "partial", "ignore", "0.5"])
def test_a_grade_in_between_is_none(word):
    with pytest.raises(ValueError, match="no verdict"):
        parse_verdict(word)
