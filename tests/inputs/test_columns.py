"""What each column of a file of predictions is taken for."""

import numpy as np
import pytest

from skstrat._formats.errors import FileError
from skstrat._inputs.tables.file_cells import read_file
from skstrat._inputs.tables.roles import Columns


@pytest.fixture
def read(tmp_path):
    def read(rows, classes=(), is_open=False, **flags):
        path = tmp_path / "pool.csv"
        path.write_text(rows.replace(" / ", "\n"), encoding="utf-8")
        return read_file(path, Columns(**flags), classes=classes, is_open=is_open)

    return read


@pytest.mark.parametrize(
    "header", ["proba_cat,proba_dog", "P(cat),P(dog)", "cat_prob,dog_prob", "cat,dog"]
)
def test_one_probability_column_a_class(read, header):
    pool = read(f"id,{header},text / 1,0.2,0.8,x / 2,0.7,0.3,y")
    assert pool.X.to_dict("list") == {"cat": [0.2, 0.7], "dog": [0.8, 0.3]}
    assert list(pool.carried) == ["text"]


def test_numbers_that_do_not_add_up_to_one_are_no_probabilities(read):
    pool = read("pred,confidence,p_value,p_age / a,0.9,0.01,31 / b,0.8,0.2,45")
    assert pool.X.tolist() == [0.9, 0.8]


def test_classes_name_numbered_columns(read):
    pool = read("pred,proba_0,proba_1 / dog,0.2,0.8", classes=["cat", "dog"])
    assert pool.X.to_dict("list") == {"cat": [0.2], "dog": [0.8]}


@pytest.mark.parametrize(
    ("rows", "flags", "expected"),
    [
        ("pred,score / 1,0.75 / 0,0.25", {}, {0: [0.25, 0.75], 1: [0.75, 0.25]}),
        ("pred,confidence / 1,0.75 / 0,0.25", {}, {0: [0.25, 0.75], 1: [0.75, 0.25]}),
        ("pred,score / a,0.75 / b,0.25", {}, {"a": [0.75, 0.25], "b": [0.25, 0.75]}),
        ("proba_1 / 0.75", {}, {0: [0.25], 1: [0.75]}),
        ("s / 0.75", {"probabilities": ["S"]}, {0: [0.25], 1: [0.75]}),
        ("s / -2 / 1", {"probabilities": ["s"]}, {0: [2, -1], 1: [-2, 1]}),
        ("prob_spam / 0.75", {"classes": ["spam", "ham"]}, {"spam": [0.75], "ham": [0.25]}),
    ],
)
def test_a_binary_models_one_score(read, rows, flags, expected):
    assert read(rows, **flags).X.to_dict("list") == expected


def test_score_is_otherwise_a_confidence(read):
    assert read("pred,score / 1,0.75 / 0,0.9 / 1,0.95 / 0,0.6").X.tolist() == [0.75, 0.9, 0.95, 0.6]


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        ("3 / 3.0 / 10 / -1", {}, [3, 3, 10, -1]),
        ("TRUE / false / True", {}, [True, False, True]),
        ("007 / 008", {}, ["007", "008"]),
        ("caf\u00e9 / cafe\u0301 / None / null", {}, ["café", "café", "None", "null"]),
        ("Cat / cat / dog", {"classes": ["cat"]}, ["cat", "cat", "dog"]),
        ("A / a", {"classes": ["a", "A"]}, ["A", "a"]),
        ("0.5 / 1.5", {"classes": ["0.5", "1.5"]}, ["0.5", "1.5"]),
        ("Paris / paris / Rome", {"is_open": True}, ["Paris", "Paris", "Rome"]),
    ],
)
def test_spelling_of_predictions(read, cells, options, expected):
    found = read(f"prediction / {cells}", **options).y_pred.tolist()
    assert [(type(value), value) for value in found] == [(type(v), v) for v in expected]


def test_answers_at_hand(read):
    assert read("pred,label / 1,2.0 / 2, / -1,-1").y.tolist() == [2, None, -1]
    pool = read("confidence,correct / 0.5,YES / 0.6, / 0.7,0")
    assert pool.correct.tolist() == [True, None, False]
    assert read("pred,label / a, / b,").y is None


def test_nothing_that_could_sway_a_labeller_is_carried(read):
    pool = read(
        "id,pred,confidence,score,old_prediction,judge,label,lang,url / 1,a,0.9,0.1,b,yes,,de,u",
        proxies=["judge"],
        groups=["lang"],
    )
    assert list(pool.carried) == ["lang", "url"]
    assert pool.hidden == ["score", "old_prediction", "label"]
    assert (pool.proxy.tolist(), pool.groups.tolist()) == ([[1.0]], ["de"])


def test_flags_win_over_names(read):
    pool = read(
        "Key,id,label,score,a,b / k,1,cat,0.9,x,y", id="key", predictions=["LABEL"], carried=["b"]
    )
    assert (pool.ids.tolist(), pool.y, pool.y_pred.tolist()) == (["k"], None, ["cat"])
    assert list(pool.carried) == ["b"]


def test_regression(read):
    pool = read("pred;label / 1,5;2,25 / 1,250;", is_regression=True)
    assert pool.y_pred.tolist() == [1.5, 1.25]
    np.testing.assert_array_equal(pool.y, [2.25, np.nan])


@pytest.mark.parametrize(
    "cells",
    [
        "2,500,000.5 / 1,234.125 / 15,000 / -20.75",
        "2.500.000,5 / 1.234,125 / 15.000 / -20,75",
        "2\u202f500\u202f000,5 / 1 234,125 / 15\xa0000 / \u221220,75",
        "2'500'000.5 / 1\u2019234.125 / 15'000 / -20.75",
    ],
)
def test_thousands_that_leave_no_doubt(read, cells):
    pool = read(f"pred;text / {cells.replace(' / ', ';x / ')};x", is_regression=True)
    assert pool.y_pred.tolist() == [2_500_000.5, 1234.125, 15_000, -20.75]


@pytest.mark.parametrize(
    "rows",
    ["id,pred / a,1.250 / b,980", "id;pred / a;1.250 / b;980.0", "id;pred / a;1,250 / b;980,0"],
)
def test_three_decimals_that_leave_no_doubt(read, rows):
    assert read(rows, is_regression=True).y_pred.tolist() == [1.25, 980]


def test_a_repeated_header_is_no_class(read):
    pool = read("id,pred / 1,a / id,pred / 2,b")
    assert (pool.ids.tolist(), pool.classes, pool.rows.tolist()) == ([1, 2], ["a", "b"], [2, 4])


REGRESSION = {"is_regression": True}


@pytest.mark.parametrize(
    ("rows", "flags", "message"),
    [
        ("id;pred / a;1.250 / b;980", REGRESSION, "row 2: .*may be 1.250 or 1250"),
        ("id;pred / a;1,250 / b;0,5 / c;1,000.5", REGRESSION, "row 2: .*may be 1.250 or 1250"),
        ("id;pred / a;1,23,4", REGRESSION, "row 2: .*is not a number"),
        ("pred / 10.5 / -2 / 7 / 15.5", REGRESSION, "Row 5 .* looks like a total"),
        ("a,b / x,y", {}, "no column of predictions.* 'a', 'b'"),
        ("pred / a", {"id": "key"}, "no column 'key'"),
        ("pred,y_pred / a,b", {}, "several columns .* --prediction"),
        ("label,score / cat,0.9", {}, "If it holds the model's predictions"),
        ("id,score / 1,0.9", {}, "'score' is ambiguous"),
        ("prediction / 0.91 / 0.2", {}, "fractions, not classes"),
        ("prediction / Cat / cat", {}, "both 'Cat' and 'cat'"),
        ("pred,label / cat,cta / dog,", {}, "row 2: .*did you mean 'cat'"),
        ("pred,proba_a,proba_b / c,0.5,0.5", {}, "row 2: .*'c' is none of the classes"),
        ("pred,label,correct / a,a, / a,,yes", {}, "Choose one with --label or --correct"),
        ("pred,s / a,0.5 / b,0.5 / c,0.5", {"probabilities": ["s"]}, "takes two classes"),
    ],
)
def test_ambiguous_files_are_refused(read, rows, flags, message):
    with pytest.raises(FileError, match=message):
        read(rows, **flags)
