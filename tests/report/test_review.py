"""With a review, the whole report goes by it."""

import numpy as np
import pytest
from made_pools import rival_models
from report_page import Page

from skstrat import ActiveComparator, ActiveEvaluator, ActiveLeaderboard
from skstrat._questions.skips import SkipsAsWrong
from skstrat._report.subject import Subject

CONFIDENCE, PREDICTED, Y = rival_models(300, 3, n_classes=3)
FIRST = np.where(np.arange(300) % 4, Y, (Y + 1) % 3)


def with_first_labels(kind=ActiveEvaluator, models=0):
    evaluation = kind(budget=100, random_state=0)
    evaluation.fit(CONFIDENCE[:, models], y_pred=PREDICTED[:, models])
    rows = evaluation.query(100)
    return evaluation.update(rows, FIRST[rows], labeller="<b>ann")


@pytest.fixture
def page_of(tmp_path):
    def page_of(evaluation):
        evaluation.report(tmp_path / "review.html")
        (page := Page(tmp_path / "review.html")).assert_sound()
        return page

    return page_of


def test_with_and_without(page_of):
    evaluator = with_first_labels()
    before = page_of(evaluator)
    assert "takes every label as true" in before.text and "label --review" in before.text
    rows = (review := evaluator.review(60)).query(40)
    assert "review has no answers yet" in page_of(evaluator).text
    review.update(rows[1:], FIRST[rows[1:]]).skip(rows[:1], note="blurred")
    review.update(rows := rows[1:], Y[rows], overwrite=True, labeller="lead")
    evaluator.review(50)
    page, wrong = page_of(evaluator), rows[rows % 4 == 0]
    assert page.headline.endswith("from 100 labels, 39 of them reviewed.")
    _, alone, labeller, *overturned = page.rows("The review")
    assert all(part.strip("()") in before.headline for part in alone[1].split(" ", 1))
    assert (labeller[0], labeller[-1]) == ("<b>ann", f"{len(wrong)} of 39")
    assert overturned == [[str(i), str(FIRST[i]), str(Y[i]), "lead"] for i in wrong]
    mistakes = {int(row[0]) for row in page.rows("Examples of mistakes")}
    assert mistakes and mistakes <= set(rows[PREDICTED[rows, 0] != Y[rows]])
    assert page.rows("Skipped items")[0][1:] == ["blurred"]
    assert len(page.rows("What was changed")) == len(wrong)
    assert "In the review, the budget was changed from 60 to 50 after 39 answers" in page.text
    assert "interim" in page.text and "takes every label as true" not in page.text
    shown = evaluator._repr_mimebundle_()["text/plain"]
    assert f"overturned {len(wrong)} of the 39" in shown and "review: <b>ann" in shown
    subject = Subject(SkipsAsWrong(evaluator._engine))
    assert Subject(subject.without_skips).estimate == evaluator.estimate()


def test_first_labels_for_all_items_are_not_exact(page_of):
    evaluator = ActiveEvaluator(random_state=0)
    evaluator.fit(CONFIDENCE[:, 0], FIRST, y_pred=PREDICTED[:, 0]).review(50).run(Y.__getitem__)
    page = page_of(evaluator)
    assert page.text.count("exact") == page.rows("The review")[1][1].count("exact") == 1
    evaluator.review(300).run(Y.__getitem__, batch_size=300)
    assert (
        f"{np.mean(PREDICTED[:, 0] == Y):.0%} of 300 items (exact)" in page_of(evaluator).headline
    )


@pytest.mark.parametrize(
    ("kind", "models"), [(ActiveComparator, [0, 2]), (ActiveLeaderboard, [0, 1, 2])]
)
def test_several_models(page_of, kind, models):
    (evaluation := with_first_labels(kind, models)).review(30).run(Y.__getitem__)
    assert "30 of them reviewed" in page_of(evaluation).headline
    assert evaluation.export()["review_label"].count() == 30


def test_labels_that_review_verdicts(page_of):
    evaluator = ActiveEvaluator(budget=100, random_state=0)
    evaluator.fit(CONFIDENCE[:, 0], y_pred=PREDICTED[:, 0])
    evaluator.run((PREDICTED[:, 0] == FIRST).__getitem__, answers="correct")
    evaluator.review(40).run(Y.__getitem__)
    assert "wrong" in {row[1] for row in page_of(evaluator).rows("The review")}
