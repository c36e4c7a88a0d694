"""Tags, fields and texts at the page's server."""

import datetime
import json

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from page_client import Page

from skstrat import ActiveComparator, ActiveEvaluator
from skstrat._estimators.base import engine_of
from skstrat._labelling.page.forms import Form
from skstrat._labelling.saved import Saved

RECORD = {
    "code": "007",
    "phone": "+49 30",
    "total": 12.5,
    "n": 3,
    "paid": True,
    "goods": ["tea", 2],
    "day": datetime.date(2024, 1, 31),
    "to": "Ann\r\nBerlin",
}


@pytest.mark.parametrize(
    ("predicted", "draft", "label"),
    [
        ({"a", "b"}, ["b"], {"b"}),
        ({"a", "b"}, [], set()),
        ({"cat"}, ["Cat", "new; one"], {"cat", "new; one"}),
        ({3, 10}, ["10", "4"], {10, 4}),
        ({"a": 1}, [], {}),
        ({"a": 1}, [["iban", "007"]], {"iban": "007"}),
        ("hello", "skip", "skip"),
        ("hello", '["x"]', '["x"]'),
        ("hello", "", ""),
    ],
)
def test_a_draft_is_stored_and_comes_back_on_undo(fit_whole, stored, predicted, draft, label):
    fit_whole(predicted)
    tab = Page()
    position = tab.position()
    assert tab.answer(whole=draft)["is_stored"]
    assert stored()["label"][position] == label
    withdrawn = tab.call("undo", position=position)["withdrawn"]
    assert stored()["status"][position] == "pending"
    tab.answer(whole=withdrawn)
    assert stored()["label"][position] == label


def test_typed_values_take_the_types_of_the_predictions(fit_whole, stored):
    fit_whole(RECORD)
    tab = Page()
    question = tab.call("start")["question"]
    assert dict(zip(question["names"], question["hints"], strict=True))["paid"] == "yes or no"
    typed = {"code": "008", "total": "12.50", "n": " 4", "paid": "no", "goods": '["tea"]'}
    tab.answer(whole=[*typed.items(), ("day", "2024-02-01")])
    wanted = {"code": "008", "total": 12.5, "n": 4, "paid": False, "goods": ["tea"]}
    assert stored()["label"].iloc[0] == wanted | {"day": datetime.date(2024, 2, 1)}


@pytest.mark.parametrize(
    ("reply", "words"),
    [
        (
            {"whole": [["new", "x"], ["total", "a lot"]]},
            "In 'total', 'a lot' is not a plain number",
        ),
        ({"whole": [["n", "1"], ["N", "2"]]}, "one name"),
        ({"whole": [["new", "x"], ["code", "x" * 100_001]]}, "at most 100,000"),
        ({"whole": [["n", 1]]}, "no answer"),
        ({"whole": None}, "no answer"),
        ({"label": "{}"}, "Reload"),
    ],
)
def test_a_refused_draft_leaves_no_label_and_no_field(fit_whole, stored, reply, words):
    fit_whole(RECORD)
    tab = Page()
    assert words in tab.answer(status=400, **reply)["error"]
    assert set(stored()["status"]) == {"pending"}
    assert tab.call("start")["question"]["names"] == sorted(RECORD)


def test_a_tag_can_be_added_to_a_tables_columns_but_not_by_a_late_answer(fit_whole, stored):
    fit_whole(pd.DataFrame({"a": [True] * 40, "b": [False] * 40}))
    tab = Page()
    position = tab.position()
    assert tab.answer(whole=["a", "c"])["item"]["n_classes"] == 3
    assert not tab.call("answer", position=position, reply={"whole": ["d"]})["is_stored"]
    assert tab.call("start")["question"]["names"] == ["a", "b", "c"]
    assert stored()["label"][position] == {"a", "c"}


@pytest.mark.parametrize("predicted", [{"a", 7}, RECORD, " two\nlines "])
def test_a_prefilled_prediction_that_is_left_alone_is_right(fit_whole, stored, predicted):
    fit_whole(predicted)
    tab = Page("--prefill")
    tab.answer(whole=tab.call("show")["item"]["draft"])
    assert stored()["correct"].iloc[0]


VALUES = st.recursive(
    st.text(st.characters(codec="utf-8"), max_size=6)
    | st.sampled_from(["007", "7", "[empty]", "N/A", '["a"]', "#N/A", "yes"])
    | st.integers(-99, 99)
    | st.floats(-1e6, 1e6)
    | st.booleans(),
    lambda inner: st.lists(inner, max_size=2),
    max_leaves=3,
)


@pytest.mark.filterwarnings("ignore:Some predicted fields")
@settings(max_examples=100, deadline=None)
@given(VALUES, VALUES)
def test_any_predicted_value_survives_the_form(value, other):
    evaluator = ActiveEvaluator(metric="f1_micro").fit(None, y_pred=[{"a": value}, {"a": other}])
    saved = Saved(engine_of(evaluator), evaluator._items)
    form = Form(saved, saved.labels.cells.field_types)
    draft = json.loads(json.dumps(form.as_draft({"a": value}, 0)))
    assert draft[0][1].strip() and "\r" not in draft[0][1]
    assert form.read(draft, 0, may_name=False) == {"a": value}


@pytest.mark.parametrize("flags", ["", "--show-first", "--prefill"])
def test_no_prediction_or_first_label_is_sent_unasked(fit_whole, flags):
    evaluator = fit_whole({"name": "PREDICTED"})
    assert "PREDICTED" not in str([Page().call(action) for action in ("start", "show", "prepare")])
    evaluator.run(lambda rows: [{"name": "FIRST"}] * len(rows), batch_size=10)
    evaluator.save("reviewed.skstrat")
    tab = Page(f"--review --budget 5 {flags}", "reviewed.skstrat")
    position = tab.position()
    sent = [
        tab.call("start"),
        tab.answer(whole=[["name", "x"]]),
        tab.call("undo", position=position),
    ]
    assert ("FIRST" in str(sent)) == (flags == "--show-first")
    assert ("PREDICTED" in str(sent)) == (flags == "--prefill")


def test_what_the_page_cannot_ask_is_refused_with_the_way_out(fit_whole, tmp_path):
    fit_whole({(0, 2, "PER")}, metric="accuracy")
    with pytest.raises(ValueError, match=r"entities.*Label Studio"):
        Page()
    assert Page("--verdicts").call("show")["item"]["claims"] == ['[[0, 2, "PER"]]']
    both = ActiveComparator(metric="wer").fit(None, y_pred=[["a", "b"], ["c", "d"], ["e", "e"]])
    with pytest.raises(ValueError, match="favour one of the models"):
        both.label(tmp_path / "both.skstrat", prefill=True, browser=False)
