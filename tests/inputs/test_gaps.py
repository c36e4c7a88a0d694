"""A model's failures stay in the pool, and a null is a null in every container."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from made_pools import class_pool, label_all
from sklearn import metrics

from skstrat import ActiveComparator, ActiveEvaluator, read_predictions
from skstrat.exceptions import SuspiciousInputWarning

TABLE, Y = class_pool(120, 3)
NAMES = np.array(["ant", "bee", "owl"])
TRUE, PREDICTED, CONFIDENCE = NAMES[Y], NAMES[TABLE.argmax(axis=1)], TABLE.max(axis=1)
FAILED = np.arange(120) % 15 == 0
RIGHT = PREDICTED == TRUE
SCORES = pd.DataFrame(TABLE, columns=NAMES).add_prefix("proba_")
UNSCORED = SCORES.mask(np.tile(FAILED[:, None], 3))


def failing(values, gap=None):
    return np.where(FAILED, gap, values.astype(object)).tolist()


@pytest.fixture(params=["pandas", "polars", "csv", "jsonl", "parquet"])
def given(request, tmp_path):
    def given(columns, classes=None):
        frame, path = pd.DataFrame(dict(columns, id=range(120))), tmp_path / f"a.{request.param}"
        if request.param in ("pandas", "polars"):
            X = frame if request.param == "pandas" else pl.from_pandas(frame)
            return ActiveEvaluator().fit(X, classes=classes)
        if request.param == "jsonl":
            frame.to_json(path, orient="records", lines=True)
        else:
            getattr(frame, f"to_{request.param}")(path, index=False)
        return ActiveEvaluator().fit(read_predictions(path, classes=classes))

    return given


@pytest.mark.parametrize(
    ("columns", "classes"),
    [
        ({"y_pred": failing(PREDICTED), "confidence": CONFIDENCE}, None),
        ({"y_pred": failing(PREDICTED), "confidence": failing(CONFIDENCE)}, None),
        ({"y_pred": failing(PREDICTED, "[invalid]"), "confidence": CONFIDENCE}, list(NAMES)),
        ({"y_pred": failing(PREDICTED, "[invalid]"), **SCORES}, None),
        ({"y_pred": failing(PREDICTED), **UNSCORED}, None),
        (dict(UNSCORED), None),
        (
            {"probs": [None if f else row.tolist() for f, row in zip(FAILED, TABLE, strict=True)]},
            list(NAMES),
        ),
    ],
)
def test_a_failed_prediction_counts_as_wrong(given, columns, classes, tmp_path):
    with pytest.warns(SuspiciousInputWarning) as caught:
        given(columns, classes).save(tmp_path / "audit")
    assert any("as wrong" in str(warning.message) for warning in caught)
    result = label_all(ActiveEvaluator.load(tmp_path / "audit"), TRUE, 120)
    assert result.value == pytest.approx(np.mean(RIGHT & ~FAILED))


@pytest.mark.parametrize("scores", [{"confidence": failing(CONFIDENCE)}, dict(UNSCORED)])
def test_an_item_without_a_score_keeps_its_prediction(given, scores):
    with pytest.warns(SuspiciousInputWarning, match="score is missing for 8 of"):
        evaluator = given({"y_pred": PREDICTED, **scores})
    assert label_all(evaluator, TRUE, 40).value == pytest.approx(RIGHT.mean())
    with pytest.raises(ValueError, match="probabilities"):
        evaluator.estimate_calibration()


@pytest.mark.filterwarnings("ignore::skstrat.exceptions.SuspiciousInputWarning")
class TestMetricsBesideGaps:
    @pytest.mark.parametrize("metric", ["roc_auc", "log_loss", "brier_score"])
    def test_no_score_is_made_up(self, metric):
        table, _ = class_pool(120, 2)
        with pytest.raises(ValueError, match="8 have none"):
            ActiveEvaluator(metric=metric).fit(
                failing(table.max(axis=1)), y_pred=table.argmax(axis=1)
            )

    def test_no_answer_is_no_class_and_no_label(self):
        evaluator = ActiveEvaluator(metric="f1_macro").fit(None, TRUE, y_pred=failing(PREDICTED))
        expected = metrics.f1_score(TRUE, failing(PREDICTED, "?"), labels=NAMES, average="macro")
        assert evaluator.score() == pytest.approx(expected)
        with pytest.raises(ValueError, match="no true label"):
            evaluator.update([0], ["[no answer]"], overwrite=True)

    def test_no_answer_is_no_true_negative(self):
        evaluator = ActiveEvaluator(metric="specificity")
        assert evaluator.fit(None, [0, 0, 0, 1], y_pred=[0, np.nan, 0, 1]).score() == 2 / 3

    def test_an_unscored_item_is_in_no_top_k(self):
        is_in_top = (np.argsort(-TABLE)[:, :2] == Y[:, None]).any(axis=1)
        found = ActiveEvaluator(metric="top_2_accuracy").fit(UNSCORED.to_numpy(), Y).score()
        assert found == pytest.approx(np.mean(is_in_top & ~FAILED))

    def test_a_class_that_was_left_off_the_list_can_still_be_right(self):
        evaluator = ActiveEvaluator().fit(None, TRUE, y_pred=PREDICTED, classes=NAMES[:2])
        assert evaluator.score() == RIGHT.mean()

    def test_a_regressor_needs_every_prediction(self):
        with pytest.raises(ValueError, match="rows 1 "):
            ActiveEvaluator(metric="r2").fit(None, y_pred=[0.5, np.nan, 2.5])


def test_a_respelled_prediction_is_no_failure():
    with pytest.raises(ValueError, match="Did you mean 'owl'"):
        ActiveEvaluator().fit(None, y_pred=failing(PREDICTED, "Owl"), classes=NAMES)


def test_an_empty_row_without_an_id_is_not_lost_unnoticed(tmp_path):
    (tmp_path / "a.csv").write_text("pred,conf\na,0.9\n,\nb,0.8\n\n")
    with pytest.warns(SuspiciousInputWarning, match="1 empty row"):
        read_predictions(tmp_path / "a.csv")


CONTAINERS = [
    pa.array,
    lambda cells: pa.array(cells).dictionary_encode(),
    lambda cells: pa.chunked_array([pa.array(cells).dictionary_encode()]),
    lambda cells: pa.array(cells).dictionary_encode(null_encoding="encode"),
    lambda cells: pa.table({"a": pa.array(cells).dictionary_encode()}),
    lambda cells: pa.record_batch({"a": pa.array(cells).dictionary_encode()}),
    lambda cells: pd.Series(pd.arrays.ArrowExtensionArray(pa.array(cells).dictionary_encode())),
    pl.Series,
    lambda cells: pl.DataFrame({"a": cells}),
    pd.Categorical,
    lambda cells: np.ma.masked_array([cell or cells[1] for cell in cells], FAILED),
]


@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize("names", [NAMES, np.arange(3) + 2**60])
def test_a_null_is_no_label_and_no_group(container, names):
    column = container(failing(names[Y]))
    evaluator = ActiveEvaluator().fit(TABLE, column, classes=names)
    assert evaluator.answers_["label"].tolist() == names[Y][~FAILED].tolist()
    grouped = ActiveEvaluator().fit(TABLE, Y, groups=column)
    assert len(grouped.estimate_by_group()) == 4


def test_other_tables():
    batch = pa.record_batch({str(k): TABLE[:, k] for k in (2, 0, 1)})
    wide = pl.DataFrame({"y_pred": TABLE.argmax(axis=1), "confidence": CONFIDENCE})
    wide = wide.with_columns(key=pl.int_range(120).cast(pl.Int128))
    for X in (batch, pa.Table.from_batches([batch]).to_reader(), wide):
        assert ActiveEvaluator().fit(X, Y).score() == RIGHT.mean()


def test_answers_in_lists_of_one():
    wrapped = pd.Series([[name] for name in PREDICTED])
    assert ActiveEvaluator().fit(None, TRUE, y_pred=wrapped).score() == RIGHT.mean()
    assert ActiveEvaluator().fit(SCORES.assign(pred=wrapped), TRUE).score() == RIGHT.mean()
    tags = ActiveEvaluator().fit(None, [["a"], ["a"]], y_pred=pd.Series([["a"], ["a", "b"]]))
    assert tags.score() == 0.5


def test_verdicts_alone():
    assert ActiveEvaluator().fit(None, correct=RIGHT).score() == RIGHT.mean()
    both = np.column_stack([RIGHT, ~FAILED])
    difference = RIGHT.mean() - np.mean(~FAILED)
    assert ActiveComparator().fit(None, correct=both).score() == pytest.approx(difference)
    some = ActiveComparator(random_state=0).fit(None, correct=np.where(FAILED[:, None], None, both))
    with pytest.raises(ValueError, match="fit was given none"):
        some.run(lambda rows: TRUE[rows])
    assert some.run(lambda rows: both[rows], answers="correct").value == pytest.approx(difference)
    with pytest.raises(ValueError, match="pass y_pred"):
        ActiveComparator(metric="f1_macro").fit(None, correct=both)
    with pytest.raises(ValueError, match="pool is empty"):
        ActiveEvaluator().fit(None)


def test_grades_are_a_proxy_as_their_numbers_are():
    grades = failing(np.where(RIGHT, "C", np.where(Y, "I", "P")))
    numbers = failing(np.where(RIGHT, 1, np.where(Y, 0, 0.5)))
    first, second = (
        ActiveEvaluator(random_state=0).fit(CONFIDENCE, proxy=own).query(30)
        for own in (grades, numbers)
    )
    assert first.tolist() == second.tolist()
