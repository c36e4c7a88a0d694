"""Reports on sets, texts and structures."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import precision_score, recall_score

from skstrat import ActiveComparator, ActiveEvaluator, ActiveLeaderboard
from skstrat._report import weak_spots
from skstrat.metrics import PerItem, WordErrorRate

SIZE = 120
MARKUP = "<script>x</script>"
MAKERS = {
    "tags": lambda ks: {f"{MARKUP}{k}" for k in ks},
    "entities": lambda ks: {(k, k + 1, f"type {k % 2}") for k in ks},
    "fields": lambda ks: {f"field {k}": [MARKUP, k] for k in ks},
    "text": lambda ks: " ".join(f"{MARKUP}{k}" for k in ks),
    "structure": lambda ks: [{"box": [k, 0.5]} for k in ks],
}
METRICS = {
    "text": "wer",
    "structure": PerItem(
        lambda true, said: np.array(list(map(len, said))) % 2, greater_is_better=True
    ),
}
OF_ONE_CLASS = {"Commonest confusions", "Classes, weakest first", "Weakest classes"}


def answers(form, seed=None):
    """The truth, or with a seed a model that is often off."""
    flags = np.random.default_rng(0).random((SIZE, 3)) < 0.5
    if seed is not None:
        flags ^= np.random.default_rng(seed).random(flags.shape) < 0.2
    return np.fromiter((MAKERS[form](np.flatnonzero(row).tolist()) for row in flags), object)


def census(predicted, true, metric="f1_micro"):
    return ActiveEvaluator(metric=metric).fit(None, true, y_pred=predicted)


def examples(page, heading="Examples of mistakes"):
    return [row[1] for row in page.rows(heading)]


@pytest.mark.parametrize("form", MAKERS)
@pytest.mark.parametrize("kind", ["evaluator", "comparison", "leaderboard", "review"])
def test_every_form_has_a_report_with_examples(report, form, kind):
    true, models = answers(form), [answers(form, seed) for seed in (1, 2, 3)]
    options = {"metric": METRICS.get(form, "f1_micro"), "budget": 40, "random_state": 0}
    if kind == "comparison":
        evaluation = ActiveComparator(**options).fit(None, y_pred=np.column_stack(models[:2]))
    elif kind == "leaderboard":
        evaluation = ActiveLeaderboard(**options).fit(
            None, y_pred=dict(zip("abc", models, strict=True))
        )
    else:
        confidence = np.linspace(0.1, 0.9, SIZE)
        evaluation = ActiveEvaluator(**options).fit(
            confidence, y_pred=models[0], groups=confidence > 0.5
        )
    first = models[2] if kind == "review" else true
    evaluation.run(lambda rows: first[rows], batch_size=40)
    if kind == "review":
        evaluation.review(budget=20).run(lambda rows: true[rows], batch_size=20)
    page = report(evaluation)
    assert any(heading.startswith("Examples of") for heading in page.headings)
    assert not OF_ONE_CLASS & set(page.headings)
    has_parts = form not in METRICS and kind != "comparison"
    assert any(h.startswith(("Tags", "Types", "Fields")) for h in page.headings) == has_parts
    assert ("The review" in page.headings) == (kind == "review")
    assert not [word for word in ("set()", "{'", "Calibration") if word in page.text]


def test_the_tags_figures_are_scikit_learns_weakest_first(report):
    rng = np.random.default_rng(0)
    true = pd.DataFrame(rng.random((SIZE, 3)) < 0.5, columns=["good", "bad", "fair"])
    predicted = true ^ (rng.random(true.shape) < [0.05, 0.5, 0.2])
    rows = report(census(predicted, true)).rows("Tags, weakest first")
    assert [row[0] for row in rows] == ["bad", "fair", "good"]
    for name, *cells, n_labels in rows:
        wanted = [
            100 * score(true[name], predicted[name]) for score in (precision_score, recall_score)
        ]
        assert [float(cell.split("%")[0]) for cell in cells] == pytest.approx(wanted, abs=0.01)
        assert int(n_labels) == (true[name] | predicted[name]).sum()


def test_of_many_tags_only_the_weakest_are_estimated(report, monkeypatch):
    rng, asked = np.random.default_rng(0), []
    true = rng.random((600, 200)) < 0.1
    predicted = true.copy()
    predicted[:, 77] = rng.random(600) < 0.1
    evaluator = ActiveEvaluator(metric="f1_micro", budget=100, random_state=0)
    evaluator.fit(None, y_pred=predicted).run(lambda rows: true[rows], batch_size=100)
    detail = weak_spots.Subject.detail
    monkeypatch.setattr(
        weak_spots.Subject,
        "detail",
        lambda *args, **more: asked.append(more) or detail(*args, **more),
    )
    assert report(evaluator).rows("Weakest tags")[0][0] == "77"
    assert asked == [{"share_shown": 10 / 200}] * 20


def test_sets_name_what_is_missed_and_spurious(report):
    page = report(census([{"a", "b"}, set(), {"a"}], [{"a", "c", "d"}, {"a"}, {"a"}]))
    assert examples(page) == ["Missed: c, dSpurious: bRight: a", "Missed: a"]
    page = report(census([{(0, 2, "PER")}], [{(0, 3, "PER")}]))
    assert examples(page) == ["Missed: PER (0, 3)Spurious: PER (0, 2)"]


def test_fields_show_both_values_and_tell_a_text_from_a_number(report):
    with pytest.warns(UserWarning, match="only in type"):
        evaluator = census(
            [{"code": 7, "paid": True, "same": 1}], [{"code": "7", "to": "", "same": 1}]
        )
    assert examples(report(evaluator)) == [
        'code: model 7, label "7"paid: model true, label nothingto: model nothing, label ""'
    ]


@pytest.mark.parametrize(
    ("metric", "headline", "struck", "underlined"),
    [
        ("wer", "Word error rate is 60%", ["Call", "ismail"], ["call", "ishmael now"]),
        (WordErrorRate(normalize=str.lower), "Word error rate is 40%", ["ismail"], ["ishmael now"]),
        ("cer", "Character error rate is", ["C", "i"], ["c", "h", "e", " now"]),
    ],
)
def test_texts_show_the_edits_that_the_metric_counts(report, metric, headline, struck, underlined):
    page = report(census(["Call me ismail", "yes"], ["call me ishmael now", "yes"], metric))
    assert page.headline.startswith(headline)
    assert (page.texts(".//del"), page.texts(".//ins")) == (struck, underlined)


def test_what_normalizing_removes_is_no_mistake(report):
    page = report(census(["A B C", "a b"], ["a b c", "a x"], WordErrorRate(normalize=str.lower)))
    assert [row[0] for row in page.rows("Examples of mistakes")] == ["1"]


def test_a_long_text_is_cut_around_its_difference(report):
    around = "word " * 5000
    page = report(census([f"{around}cat {around}"], [f"{around}dog {around}"], "wer"))
    [example] = examples(page)
    assert "word cat dog word" in example and len(example) < 400


def test_a_verdict_is_not_shown_as_a_label(report):
    evaluator = ActiveEvaluator(metric="accuracy").fit(None, y_pred=[{"a"}, {"b"}])
    rows = evaluator.query(2)
    page = report(evaluator.update(rows, correct=rows == 0))
    assert page.headline.startswith("Exactly right on 50%")
    assert examples(page) == ["Judged wrong: b"]


def test_a_correction_counts_the_mistakes_that_it_takes_away(report):
    evaluator = ActiveEvaluator(metric="wer").fit(None, y_pred=["a b c d", "e"])
    evaluator.query(2)
    evaluator.update([0, 1], ["w x y z", "e"]).update([0, 1], ["a b c z", ""], overwrite=True)
    page = report(evaluator)
    assert "took away 3 of the model's mistakes, and added 1" in page.text
    assert [row[-2:] for row in page.rows("What was changed")] == [
        ["w x y z", "a b c z"],
        ["e", "(empty)"],
    ]
