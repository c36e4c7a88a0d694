"""What the report tells an auditor."""

import numpy as np
import pytest
from made_pools import class_pool, judge_all, label_all, verdict_pool
from report_page import Page

from skstrat import ActiveEvaluator
from skstrat._estimators.base import engine_of
from skstrat._questions.skips import SkipsAsWrong
from skstrat._report.page import write_report
from skstrat._report.subject import Subject

CHANGED, MARKUP = "What was changed", "<script>alert(1)</script>"


def boxes(page):
    return " ".join(page.texts(".//p[@class='box']"))


@pytest.fixture
def labelled():
    """An evaluation, the truths, and the labelled items on which the model is right and wrong."""
    proba, y = class_pool()
    fitted = ActiveEvaluator(budget=100, random_state=31).fit(proba)
    rows = fitted.query(100)
    engine_of(fitted).update(rows, y[rows], labeller=[MARKUP] * 60 + [None] * 40)
    is_right = proba.argmax(axis=1)[rows] == y[rows]
    return fitted, y, proba.argmax(axis=1), rows[is_right], rows[~is_right]


def test_an_untouched_evaluation_names_its_seed_and_labellers(report, labelled):
    page = report(labelled[0])
    assert "draws is 31." in page.text and f"“{MARKUP}” (60); no name is known for 40" in page.text
    assert CHANGED not in page.headings and not boxes(page)


@pytest.mark.parametrize(("interval", "is_void"), [("fixed", True), ("anytime", False)])
def test_a_raised_budget(report, interval, is_void):
    proba, y = class_pool()
    label_all(fitted := ActiveEvaluator(budget=47, interval=interval, random_state=0).fit(proba), y)
    for more in (13, 60):
        engine_of(fitted).extend(more)
        label_all(fitted, y)
    page, words = report(fitted), "raised from 47 to 120 in 2 steps, the last after 60 answers."
    assert words in page.text and (words in boxes(page)) == is_void


def test_replaced_answers_are_counted_whichever_way_they_took(report, labelled):
    fitted, y, predicted, right, wrong = labelled
    engine = engine_of(fitted)
    engine.update(wrong[:3], predicted[wrong[:3]], overwrite=True, labeller="lead", note=MARKUP)
    engine.update(right[:1], (y[right[:1]] + 1) % 3, overwrite=True)
    engine.withdraw(wrong[3:7])
    engine.update(wrong[3:6], [predicted[wrong[3]], predicted[wrong[4]], y[wrong[5]]])
    engine.skip(wrong[6:7], note="blurred")
    page = report(fitted)
    assert (
        "The first answer of 7 items was replaced, for 1 of them by a skip or by none. That took "
        "away 6 of the model's mistakes, and added 1."
    ) in boxes(page)
    assert "corrected 4 times" in page.text and "withdrawn 4 times" in page.text
    item, _, *change = page.rows(CHANGED)[0]
    assert [item, *change] == [
        *map(str, (wrong[0], y[wrong[0]], predicted[wrong[0]])),
        "lead",
        MARKUP,
    ]
    assert page.rows("Skipped items") == [[str(wrong[6]), "blurred"]]


def test_replaced_verdicts(report):
    confidence, correct = verdict_pool()
    judge_all(fitted := ActiveEvaluator(budget=200, random_state=0).fit(confidence), correct)
    rows = fitted.answers_["position"].to_numpy()
    fitted.update(rows, correct=np.ones(200, bool), overwrite=True)
    page, n_wrong = report(fitted), np.count_nonzero(~correct[rows])
    assert f"took away {n_wrong} of the model's mistakes, and added 0" in boxes(page)
    assert f"The latest 20 of {n_wrong} changes" in page.text
    assert page.rows(CHANGED)[0][2:] == ["wrong", "right"]


def test_none_of_these_is_a_mistake_and_no_class(report):
    y = np.array(["cat", "dog", "none of these"] * 40)
    fitted = ActiveEvaluator(random_state=0).fit(None, y_pred=["cat", "dog", "dog"] * 40)
    label_all(fitted, y, 120)
    page = report(fitted)
    assert "For 40 items the labeller chose “none of these”" in page.text
    assert [row[0] for row in page.rows("Classes, weakest first")] == ["dog", "cat"]


@pytest.mark.parametrize("interval", ["fixed", "anytime"])
@pytest.mark.parametrize(
    ("skipped", "bar", "word", "could"),
    [
        ("errors", 0.9, "Passed", True),
        ("errors", 0.3, "Passed", False),
        ("hits", 0.5, "Failed", True),
        ("hits", 0.99, "Failed", False),
    ],
)
def test_a_gate_says_when_skips_could_overturn_it(tmp_path, interval, skipped, bar, word, could):
    right = np.arange(2000) % 4 > 0
    skips = ~right if skipped == "errors" else np.arange(2000) % 8 > 1
    skips &= right == (skipped == "hits")
    fitted = ActiveEvaluator(budget=600, interval=interval, random_state=0)
    rows = fitted.fit(np.full(2000, 0.8)).query(600)
    kept = rows[~skips[rows]]
    fitted.update(kept, correct=right[kept]).skip(rows[skips[rows]])
    write_report(tmp_path / "r.html", Subject(engine_of(fitted), at_least=bar))
    page = Page(tmp_path / "r.html")
    assert page.texts(".//header/p/b") == [f"{word}."]
    assert ("could overturn" in page.text) == could


@pytest.mark.parametrize("n_classes", [2, 4])
def test_skips_that_count_as_wrong(tmp_path, n_classes):
    proba, y = class_pool(400, n_classes=n_classes, sharpness=1)
    is_right = proba.argmax(axis=1) == y
    fitted = ActiveEvaluator(random_state=0).fit(proba, groups=y)
    rows = fitted.query(400)
    fitted.update(kept := rows[is_right[rows]], y[kept]).skip(rows[~is_right[rows]])
    write_report(tmp_path / "r.html", Subject(SkipsAsWrong(engine_of(fitted)), at_least=0.99))
    (page := Page(tmp_path / "r.html")).assert_sound()
    assert page.headline.startswith(f"Right on {100 * is_right.mean():g}% of 400 items")
    assert page.texts(".//header/p/b") == ["Failed."] and "overturn" not in page.text
    assert "counts all such items as wrong" in page.text
