"""What the report says of each kind of evaluation."""

import datetime
import re

import numpy as np
import pytest
from made_pools import class_pool, judge_all, label_all, verdict_pool
from sklearn import metrics
from sklearn.calibration import calibration_curve
from sklearn.exceptions import NotFittedError

from skstrat import ActiveComparator, ActiveEvaluator, ActiveLeaderboard
from skstrat._questions import estimates
from skstrat.metrics import F1, Mean, PerItem, Precision

CLASSES, GROUPS = "Classes, weakest first", "Groups, weakest first"
MISTAKES, CONFUSIONS = "Examples of mistakes", "Commonest confusions"
METHOD = ["How the number was reached", "What it does not say"]
MARKUP = "</td></svg><script>alert(1)</script><img src=x onerror=alert(1)> $x$ &amp;"


def evaluator(budget=150, **settings):
    return ActiveEvaluator(budget=budget, random_state=0, **settings)


def share(cell):
    return float(cell.partition("%")[0]) / 100


def noisy(y, accuracy, seed):
    rng = np.random.default_rng(seed)
    return np.where(rng.random(len(y)) < accuracy, y, (y + 1) % 4)


def test_the_opening(report):
    proba, y = class_pool(2000)
    estimate = label_all(fitted := evaluator().fit(proba), y)
    page = report(fitted, title="Spam filter")
    value, low, high = (f"{x:.0%}" for x in (estimate.value, estimate.low, estimate.high))
    assert page.headline == f"Right on {value} of 2,000 items ({low} to {high}), from 150 labels."
    assert page.texts(".//h1") == page.texts(".//title") == ["Spam filter"]
    written = datetime.date.fromisoformat(page.root.find(".//time").get("datetime"))
    assert (datetime.date.today() - written).days in (0, 1)
    assert [*page.headings[:3], *page.headings[-2:]] == [CLASSES, CONFUSIONS, MISTAKES, *METHOD]
    assert "as the labels came in" in page.text
    assert "interim" not in page.text


def test_with_every_label_each_figure_is_the_truth(report):
    proba, y = class_pool(400, sharpness=1)
    predicted, groups = proba.argmax(axis=1), np.resize(["de", "en", "fr"], 400)
    label_all(fitted := evaluator(None).fit(proba, groups=groups), y, 400)
    page, right = report(fitted), predicted == y
    assert (
        page.headline == f"Right on {100 * right.mean():g}% of 400 items (exact), from 400 labels."
    )

    precision, recall, *_ = metrics.precision_recall_fscore_support(y, predicted)
    assert [row[0] for row in page.rows(CLASSES)] == [
        str(code) for code in np.argsort(np.minimum(precision, recall))
    ]
    for name, first, second, _ in page.rows(CLASSES):
        expected = precision[int(name)], recall[int(name)]
        assert (share(first), share(second)) == pytest.approx(expected, abs=1e-4)
    by_group = {name: share(cell) for name, cell, _ in page.rows(GROUPS)}
    assert by_group == pytest.approx({g: right[groups == g].mean() for g in by_group}, abs=1e-4)
    assert list(by_group.values()) == sorted(by_group.values())

    matrix = metrics.confusion_matrix(y, predicted)
    np.fill_diagonal(matrix, 0)
    assert int(page.rows(CONFUSIONS)[0][2]) == matrix.max()
    for name, cell, _ in page.rows(CONFUSIONS):
        true, said = map(int, re.findall(r"\d", name))
        assert share(cell) == pytest.approx(matrix[true, said] / 400)
    surest = np.flatnonzero(~right)[np.argsort(-proba.max(axis=1)[~right])][:8]
    assert [row[:3] for row in page.rows(MISTAKES)] == [
        [str(item), str(predicted[item]), str(y[item])] for item in surest
    ]


def test_with_every_label_the_curves_are_the_true_ones(report):
    proba, y = class_pool(300, n_classes=2, sharpness=1)
    label_all(fitted := evaluator(None, metric=F1(pos_label=0)).fit(proba), y, 300)
    charts = report(fitted).root.findall(".//div[@class='pair']/figure")
    lines = [each.find(".//polyline[@class='line']").get("points").split() for each in charts]
    pr, roc, kept, calibration = (
        np.array([point.split(",") for point in line], float) * [0.01, -0.01] + [0, 1]
        for line in lines
    )
    precision, recall, _ = metrics.precision_recall_curve(y == 0, proba[:, 0])
    true_roc = metrics.roc_curve(y == 0, proba[:, 0], drop_intermediate=False)[:2]
    rate, stated = calibration_curve(y == 0, proba[:, 0], n_bins=10)
    for drawn, true in ((pr, (recall, precision)), (roc, true_roc), (calibration, (stated, rate))):
        distances = np.abs(drawn[:, None] - np.column_stack(true)).max(axis=2).min(axis=1)
        assert len(drawn) >= 8 and distances.max() < 1e-3
    assert kept[-1, 0] == 1 and kept[0, 1] > kept[-1, 1]


def test_a_thousand_classes_take_few_estimates_and_get_no_false_ranking(report, monkeypatch):
    rng = np.random.default_rng(0)
    y = rng.integers(1000, size=20_000)
    predicted = np.where(rng.random(20_000) < 0.7, y, y ^ 1)
    label_all(fitted := evaluator(1500).fit(None, y_pred=predicted), y, 500)
    calls, infer = [], estimates.infer_from
    monkeypatch.setattr(estimates, "infer_from", lambda *a, **k: calls.append(1) or infer(*a, **k))
    page = report(fitted)
    assert "single out none of the 1,000 classes" in page.text
    assert "too rarely to say how common" in page.text
    assert len(calls) < 100


def test_a_weak_class_and_a_weak_group_are_found_among_many(report):
    rng = np.random.default_rng(0)
    y, groups = rng.integers(30, size=3000), rng.integers(40, size=3000)
    predicted = np.where(rng.random(3000) < np.where((y == 7) | (groups == 5), 0.1, 0.95), y, 3)
    label_all(fitted := evaluator(1200).fit(None, y_pred=predicted, groups=groups), y, 600)
    page = report(fitted)
    assert page.rows("Weakest classes")[0][0] == "7"
    assert page.rows("Weakest groups")[0][0] == "5"
    assert page.rows(CONFUSIONS)[0][0] == "“7” taken for “3”"


def test_verdicts(report):
    confidence, correct = verdict_pool()
    judge_all(bare := evaluator().fit(confidence), correct)
    page = report(bare)
    assert not {CLASSES, CONFUSIONS} & set(page.headings)
    assert not correct[[int(row[0]) for row in page.rows(MISTAKES)]].any()

    judge_all(three := evaluator().fit(confidence, y_pred=np.arange(2000) % 3), correct)
    page = report(three)
    assert len(page.rows(CLASSES)) == 3
    assert "recall" not in page.text and CONFUSIONS not in page.headings

    judge_all(two := evaluator().fit(confidence, y_pred=np.arange(2000) % 2), correct)
    assert {(row[1], row[2]) for row in report(two).rows(MISTAKES)} == {("0", "1"), ("1", "0")}


def test_what_the_draws_cannot_reach_is_unknown(report):
    proba, y = class_pool(n_classes=2)
    label_all(fitted := evaluator(metric=Precision()).fit(proba), y)
    page = report(fitted)
    assert page.headline.startswith("Precision for “1” is ")
    assert [row.count("unknown") for row in page.rows(CLASSES)] == [1, 2]


@pytest.mark.parametrize(
    ("metric", "opening"),
    [
        (F1(pos_label=2), r"F1 for “2” is [\d.]+% on 600 items"),
        ("recall_macro", r"Macro-averaged recall is \d\d%"),
        ("f1_micro", r"Micro-averaged F1 is \d\d%"),
        ("roc_auc_ovr", r"ROC AUC is (over )?\d\d"),
        ("cohen_kappa", r"Cohen's kappa is 0\.\d"),
        ("top_2_accuracy", r"Top 2 accuracy is \d\d"),
        ("log_loss", r"Log loss is 0\.\d\d "),
        (PerItem(lambda true, said: abs(true - said), name="my_cost"), r"My_cost is 0\.\d\d "),
    ],
)
def test_other_metrics(report, metric, opening):
    proba, y = class_pool()
    label_all(fitted := evaluator(metric=metric).fit(proba, groups=y % 2), y)
    assert re.match(opening, report(fitted).headline)


def test_free_text(report):
    y = np.array([f"answer {item}" for item in range(300)], object)
    predicted = np.where(np.arange(300) % 3, y, "no idea " + y)
    label_all(fitted := evaluator(60).fit(None, y_pred=predicted, classes="open"), y)
    page = report(fitted)
    assert page.headings == [MISTAKES, *METHOD]
    assert all(said == f"no idea {label}" for _, said, label in page.rows(MISTAKES))


def test_a_regressor(report):
    rng = np.random.default_rng(0)
    y, groups = rng.normal(3e5, 5e4, 600), np.resize(["calm", "wild"], 600)
    predicted = y + rng.normal(0, np.where(groups == "wild", 4e4, 4e3))
    fitted = evaluator(metric="mean_absolute_error").fit(None, y_pred=predicted, groups=groups)
    label_all(fitted, y)
    page, labelled = report(fitted), fitted.answers_["position"].to_numpy()
    assert re.match(r"Mean absolute error is \d\d,\d00 on 600 items", page.headline)
    assert page.rows(GROUPS)[0][0] == "wild"
    assert int(page.rows(MISTAKES)[0][0]) == labelled[np.abs(y - predicted)[labelled].argmax()]


def test_ratings(report):
    y = np.random.default_rng(0).integers(1, 6, 600)
    label_all(fitted := evaluator(metric=Mean(bounds=(1, 5))).fit(None, proxy=y + 0.5), y)
    page = report(fitted)
    shown = re.match(r"Average label is ([\d.]+) on 600 items", page.headline)[1]
    assert float(shown) == pytest.approx(fitted.score(), abs=0.05)
    assert {row[1] for row in page.rows("Lowest-rated items")} == {"1"}

    own = evaluator(metric=lambda true, _: true / 5).fit(np.linspace(0, 1, 600))
    label_all(own, y)
    assert report(own).headings == METHOD


def test_labels_that_are_all_alike_are_not_called_exact(report):
    label_all(fitted := evaluator(20, metric="mean").fit(np.linspace(0, 1, 500)), np.ones(500))
    assert "exact" not in report(fitted).text


@pytest.mark.parametrize(
    ("accuracies", "side", "finding"),
    [
        ((0.9, 0.7), "above", "The first model is better."),
        ((0.7, 0.9), "below", "The second model is better."),
        ((0.8, 0.8), "", "The labels do not show which model is ahead."),
    ],
)
def test_a_comparison(report, accuracies, side, finding):
    y = np.arange(2000) % 4
    both = np.column_stack([noisy(y, each, seed) for seed, each in enumerate(accuracies)])
    fitted = ActiveComparator(budget=100, confidence_level=0.999, random_state=0)
    estimate = label_all(fitted.fit(None, y_pred=both, groups=y < 2), y)
    page = report(fitted)
    size = re.match(rf"The first model's accuracy is ([\d.]+) points {side}", page.headline)[1]
    assert float(size) == pytest.approx(abs(100 * estimate.value), abs=0.5)
    assert page.texts(".//p[@class='ranking']") == [finding]
    assert len(page.rows("The two models")) == 1  # Neither model's own accuracy is within reach.
    winners = [row[1:3].index(row[3]) for row in page.rows("Examples of differences")]
    assert winners == [0] * 4 + [1] * 4


def test_a_leaderboard(report):
    y = np.arange(2000) % 4
    models = {"weak": noisy(y, 0.5, 0), "good": noisy(y, 0.9, 1)}
    models["twin"] = np.r_[models["weak"][:10], models["good"][10:]]
    label_all(board := ActiveLeaderboard(budget=100, random_state=0).fit(None, y_pred=models), y)
    page = report(board)
    assert page.headline.startswith(f"“{board.best_}” leads: right on")
    standing = {row[0]: row[2] for row in page.rows("Leaderboard")}
    assert standing == {"good": "may be best", "twin": "may be best", "weak": "ruled out"}
    assert all(models[board.best_][int(row[0])] == int(row[1]) for row in page.rows(MISTAKES))


def test_where_lower_is_better_the_lowest_leads(report):
    y = np.linspace(0, 1, 200)
    noise = np.random.default_rng(0).normal(size=200)
    models = {"far": y + noise, "near": y - noise / 10}
    board = ActiveLeaderboard(metric="mean_squared_error", budget=60, random_state=0)
    label_all(board.fit(None, y_pred=models), y)
    assert [row[0] for row in report(board).rows("Leaderboard")] == ["near", "far"]
    pair = ActiveComparator(metric="mean_squared_error", budget=60, random_state=0)
    label_all(pair.fit(None, y_pred=np.column_stack(list(models.values()))), y)
    assert "The second model is better." in report(pair).text


def test_reused_and_given_labels_are_accounted_for(report):
    proba, y = class_pool()
    label_all(old := evaluator(100).fit(proba), y)
    given = np.full(600, None)
    free = np.setdiff1d(np.arange(600), old.answers_["position"])[:7]
    given[free] = y[free]
    new = evaluator(30).fit(proba**2 / np.sum(proba**2, 1, keepdims=True), given, reuse=old)
    assert "from 107 labels" in report(new).headline
    label_all(new, y)
    text = report(new).text
    for part in ("30 items out of 600", "100 labels came from", "7 labels came with", "is void"):
        assert part in text


def test_skipped_and_passed_over_items_stand_beside_the_number(report):
    proba, y = class_pool()
    fitted = evaluator().fit(proba, sample_weight=1 + y)
    rows = fitted.query(100)
    page = report(fitted.update(rows[5:], y[rows[5:]]).skip(rows[:2]))
    interim, passed_over, skipped = page.texts(".//p[@class='box']")
    assert "interim" in interim and "over 3 items" in passed_over and "label 2 items" in skipped
    assert "the items that can be labelled among 600, by weight" in page.headline


@pytest.mark.parametrize(
    "settings", [{"allocation": "ucb"}, {"allocation": "uniform"}, {"interval": "anytime"}]
)
def test_other_designs(report, settings):
    proba, y = class_pool(n_classes=2)
    estimate = label_all(fitted := evaluator(**settings).fit(proba, groups=y), y)
    page = report(fitted)
    assert f"({estimate.low:.0%} to {estimate.high:.0%})" in page.headline
    assert ("anytime interval" in page.text) == ("interval" in settings)


def test_a_group_without_weight_is_unknown(report):
    proba, y = class_pool()
    label_all(fitted := evaluator().fit(proba, sample_weight=y, groups=y), y)
    assert report(fitted).rows(GROUPS)[-1][:2] == ["0", "unknown"]


def test_before_there_is_an_estimate(report):
    proba, y = class_pool()
    fitted = evaluator(metric="f1_macro").fit(proba)
    rows = fitted.query(10)
    page = report(fitted)
    assert page.headline == "No estimate yet for 600 items: none has a label."
    assert "10 awaiting an answer; 140 left" in page.text and not page.headings
    assert "needs at least 20 labels" in report(fitted.update(rows, y[rows])).text
    board = ActiveLeaderboard().fit(None, y_pred={"a": y, "b": y[::-1]})
    assert report(board).headline.startswith("No estimate yet")


def test_users_text_stays_text(report):
    y = np.array([MARKUP, "plain\udc80"], object)[np.arange(200) % 2]
    models = {MARKUP: np.r_[y[1:21], y[20:]], "b": y[::-1]}
    board = ActiveLeaderboard(metric=F1(pos_label=MARKUP)).fit(None, y_pred=models, groups=y)
    label_all(board, y, 200)
    page = report(board, title=MARKUP)
    assert page.texts(".//h1") == [MARKUP]
    for heading in ("Leaderboard", CLASSES, GROUPS, MISTAKES):
        assert any(MARKUP in row for row in page.rows(heading))
    assert "<script" not in board._repr_html_()


def test_a_report_changes_no_draw_and_replaces_no_evaluation(report, tmp_path):
    proba, y = class_pool()
    fitted, twin = (evaluator().fit(proba) for _ in range(2))
    for each in (fitted, twin):
        each.update(rows := each.query(60), y[rows])
    report(fitted)
    assert fitted.query(50).tolist() == twin.query(50).tolist()
    with pytest.raises(ValueError, match=r"must end in \.html"):
        fitted.report(tmp_path / "audit.skstrat")
    with pytest.raises(NotFittedError):
        evaluator().report(tmp_path / "report.html")
