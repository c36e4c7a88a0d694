"""Files whose predictions are sets or texts."""

import json

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import f1_score

from skstrat import ActiveEvaluator, read_predictions

pa, pq = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")

TAGS = [["a", "b c"], [], ["it's"], ["a"]]
SPANS = [[(0, 5, "PER"), (7, 9, "LOC")], [], [(1, 2, "PER")], []]
FIELDS = [
    {"total": 12.5, "to": {"city": "Ulm"}},
    {},
    {"paid": True, "to": {"zip": "007"}},
    {"a": ""},
]
pytestmark = pytest.mark.filterwarnings("ignore:Some predicted fields")


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "pool"
        if isinstance(content, list):
            content = "".join(json.dumps(row) + "\n" for row in content)
        if isinstance(content, pa.Table):
            pq.write_table(content, path)
        else:
            path.write_text(content, "utf-8")
        return read_predictions(path, **options)

    return read


def as_csv(values):
    return pd.DataFrame({"id": range(4), "pred": values, "label": values}).to_csv(index=False)


def as_lines(values):
    return [{"id": i, "pred": value, "label": value} for i, value in enumerate(values)]


def as_arrow(values, kind=None):
    column = pa.array(values, kind)
    return pa.table({"id": range(4), "pred": column, "label": column})


def each(function, answers):
    return [[function(part) for part in answer] for answer in answers]


RECORDS = each(lambda span: dict(zip(("start", "end", "label"), span, strict=True)), SPANS)
SAVED = {
    "tags as JSON": (as_lines(TAGS), TAGS),
    "tags as JSON strings": (as_lines(list(map(json.dumps, TAGS))), TAGS),
    "tags as Python's lists": (as_csv(TAGS), TAGS),
    "tags as Python's sets": (as_csv(list(map(set, TAGS))), TAGS),
    "tags as frozen sets": (as_csv([repr(frozenset(own)) for own in TAGS]), TAGS),
    "tags as tuples": (as_csv(list(map(tuple, TAGS))), TAGS),
    "tags as NumPy's arrays": (as_csv([np.array(own, object) for own in TAGS]), TAGS),
    "tags as NumPy's scalars": (as_csv(each(np.str_, TAGS)), TAGS),
    "numbers as NumPy's": (as_csv(["[ 3 12]", "[]", "[0]", "[0 1]"]), [[3, 12], [], [0], [0, 1]]),
    "tags in Parquet": (as_arrow(TAGS), TAGS),
    "entities as JSON": (as_lines(SPANS), SPANS),
    "entities as tuples": (as_csv(SPANS), SPANS),
    "entities as structs": (as_arrow(RECORDS), SPANS),
    "entities from Parquet to CSV": (as_arrow(RECORDS).to_pandas().to_csv(index=False), SPANS),
    "entities as lists of texts": (as_arrow(each(lambda s: list(map(str, s)), SPANS)), SPANS),
    "fields as JSON": (as_lines(FIELDS), FIELDS),
    "fields as Python's": (as_csv(FIELDS), FIELDS),
    "fields as structs": (as_arrow(FIELDS), FIELDS),
    "fields as maps": (
        as_arrow([{"a": "x"}, {}, {"b": "y"}, {}], pa.map_(pa.string(), pa.string())),
        [{"a": "x"}, {}, {"b": "y"}, {}],
    ),
}


@pytest.mark.parametrize("name", SAVED)
def test_however_sets_were_saved(read, name):
    content, answers = SAVED[name]
    expected = [own if isinstance(own, dict) else set(own) for own in answers]
    pool = read(content)
    assert pool["y_pred"].tolist() == pool["y_true"].tolist() == expected
    assert ActiveEvaluator(metric="f1_micro").fit(pool, pool["y_true"]).score() == 1


@pytest.mark.parametrize("save", [as_lines, as_arrow])
def test_an_empty_text_is_not_a_missing_one(read, save):
    texts = [" 007 ", "", None, "skip"]
    pool = read(save(texts), kind="text").astype(object)
    for column in ("y_pred", "y_true"):
        assert [None if pd.isna(text) else text for text in pool[column]] == texts


def test_plain_forms_in_a_spreadsheet(read):
    content = 'id,pred,label\n1,"a, b; c",c\n2,"a, b",none\n3,"c, d",\n4,[empty],C|e\n'
    pool = read(content, kind="tags")
    assert pool["y_pred"].tolist() == [{"a, b", "c"}, {"a, b"}, {"c", "d"}, set()]
    assert pool["y_true"].tolist() == [{"c"}, set(), None, {"c", "e"}]
    pool = read("pred\n[empty]\n[empty]\na; b\n", kind="tags")
    assert pool["y_pred"].tolist() == [set(), set(), {"a", "b"}]
    pool = read("id,pred,label\n1,007,n/a\n2,1.50,[empty]\n", kind="text")
    assert pool[["y_pred", "y_true"]].to_numpy().tolist() == [["007", "n/a"], ["1.50", ""]]


def test_a_language_models_log(read):
    replies = ['{"a": 1}', '```json\n{"a": 2}\n```', {"a": 3}, '{"a": ', "Sorry.", None, "[1, 2]"]
    replies[3] += "'" + "\\'" * 100_000  # a quote that never closes
    with pytest.warns(UserWarning, match="3 cells of 'out.text' cannot be read.* line 4"):
        pool = read(
            [{"id": i, "out": {"text": r}} for i, r in enumerate(replies)], prediction="out.text"
        )
    assert pool["y_pred"].tolist() == [{"a": 1}, {"a": 2}, {"a": 3}, None, None, None, None]
    assert list(pool) == ["id", "y_pred"]


@pytest.fixture
def wide():
    rng = np.random.default_rng(0)
    scores = rng.random((40, 3)).round(2)
    parts = {"score": scores, "pred": scores > 0.4, "true": (rng.random((40, 3)) < scores) * 1}
    return {
        role: pd.DataFrame(cells, columns=[f"{role}_{tag}" for tag in "xyz"])
        for role, cells in parts.items()
    }


@pytest.mark.parametrize("roles", ["pred true", "score true", "true score pred"])
def test_a_column_for_each_tag(read, wide, roles):
    parts = [wide[role] if role != "true" else wide[role].iloc[:, ::-1] for role in roles.split()]
    pool = read(pd.concat(parts, axis=1).to_csv(index=False))
    predicted = wide["pred"] if "pred" in roles else wide["score"] >= 0.5
    evaluator = ActiveEvaluator(metric="f1_macro").fit(pool, pool["y_true"])
    expected = f1_score(wide["true"].to_numpy(), predicted.to_numpy(), average="macro")
    assert evaluator.score() == pytest.approx(expected)
    assert ("proba_x" in pool) == ("score" in roles)
    assert not [name for name in pool if name[:4] in ("true", "pred", "scor")]


def test_true_columns_can_be_set_aside_or_named(read, wide):
    table = pd.concat([wide["score"], wide["true"]], axis=1)
    pool = read(table.to_csv(index=False), ignore="true_*")
    assert list(pool) == ["y_pred", "proba_x", "proba_y", "proba_z"]
    renamed = table.rename(columns=lambda name: name.replace("true_", "is "))
    named = read(renamed.to_csv(index=False), label="is *")
    assert named["y_true"].tolist() == read(table.to_csv(index=False))["y_true"].tolist()


def test_rows_of_flags_and_scores_in_cells(read):
    rows = [{"pred": [1, 0, 1], "scores": [0.9, 0.2, 0.6], "label": [0, 1, 1]}]
    rows += [{"pred": [0, 0, 0], "scores": [0.1, 0.2, 0.3], "label": [0, 0, 0]}]
    pool = read(rows, classes=["x", "y", "z"])
    assert pool["y_pred"].tolist() == [{"x", "z"}, set()]
    assert pool["y_true"].tolist() == [{"y", "z"}, set()]
    assert pool["proba_z"].tolist() == [0.6, 0.3]
    assert read(rows)["y_true"].tolist() == [{1, 2}, set()]


def test_a_confidence_for_each_part(read):
    rows = [{"pred": {"a": 1, "b": 2}, "confidence": {"a": 0.5, "b": 1.0}}] * 2
    assert read(rows)["confidence"].tolist() == [0.75, 0.75]


def test_fields_that_look_like_a_scored_class(read):
    pool = read([{"pred": {"label": "a", "score": 0.5}}] * 2, kind="fields")
    labels = [{"label": "a"}] * 2
    assert ActiveEvaluator(metric="precision_micro").fit(pool, labels).score() == 0.5


def test_labels_take_the_predictions_type(read):
    rows = [{"pred": [3, 4], "label": ["3"]}, {"pred": [], "label": [4]}]
    assert read(rows)["y_true"].tolist() == [{3}, {4}]


@pytest.mark.parametrize(
    ("rows", "options", "expected"),
    [
        ([{"pred": ["a"]}, {"pred": ["b"]}], {}, ["a", "b"]),
        ([{"pred": [top, "b"], "scores": [0.7, 0.2]} for top in "ac"], {}, ["a", "c"]),
        ([{"pred": [1, 2]}, {"pred": [3, 4]}], {"classes": "open"}, ["[1, 2]", "[3, 4]"]),
        ('pred\n"(1, 2)"\n"(2, 1)"\n', {}, ["(1, 2)", "(2, 1)"]),
        ("proba_0,proba_1,label_0,label_1\n0.2,0.8,1,1\n0.6,0.4,0,1\n", {"keep": []}, None),
        ([{"pred": ["a", "b"], "label_by": "x", "label_on": "y"}] * 2, {}, [{"a", "b"}] * 2),
        ("pred_a,pred_b,true_a,true_b\n.7,.6,1,1\n", {"probabilities": "pred_*"}, [{"a", "b"}]),
        ([{"pred": ["a"]}, {"pred": ["b"]}], {"kind": "tags"}, [{"a"}, {"b"}]),
        ([{"pred": [[0.5, 1.5]]}, {"pred": []}], {"kind": "structure"}, [[[0.5, 1.5]], []]),
    ],
)  # fmt: skip
def test_what_is_taken_for_sets(read, rows, options, expected):
    assert read(rows, **options).to_dict("list").get("y_pred") == expected


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ([{"pred": ["a", "b"], "label": "a"}], {}, 'pred.0.*kind="tags"'),
        ([{"pred": ["a", "b"], "label": ["a"]}, {"pred": [], "label": '["a"'}], {}, "line 2.*JSON"),
        ([{"id": 1, "pred": [{"word": "Ulm"}, {"word": "Rom"}]}], {}, 'line 1.*"start"'),
        ("pred,label\n[],[]\n\"['a']\",\"['a']\"\n[],todo\n", {}, "row 4.*'todo' is no list"),
        ("pred,label\na,b\na,n/a\n", {"kind": "tags"}, "row 3.*'n/a' is no list"),
        ([{"id": 1, "pred": {"cat": 0.2, "dog": 0.8}}], {}, "holds lists or objects"),
        ([{"id": 1, "pred": ["a"] * 100_002}], {}, "line 1.*at most 100,000"),
        ([{"pred": [3, "a"]}, {"pred": ["3"]}], {}, "differ only in type"),
        ([{"id": 1, "pred": {"a": "x" * 100_001}}], {}, "line 1.*at most 100,000"),
        ([{"pred": "x" * 2_000_000}], {"kind": "text"}, "line 1.*at most 100,000"),
        ("pred_a,pred_b,true_a,true_b\n1,1,1,\n", {}, "row 2.*fill in all"),
        ("pred_a,pred_b,true_a,true_b\n1,2,1,0\n", {}, "row 2.*not 0 or 1"),
        ("pred_a,pred_b,true_a,true_c\n1,1,1,0\n", {}, "a column for 'b', 'c'"),
        ("logit_a,logit_b\n2.5,-1\n", {"kind": "tags"}, "no probabilities"),
        ("pred_a,pred_b\n1,1\n", {}, 'kind="tags"'),
        ("pred\na\n", {"kind": "words"}, "kind"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(read, content, options, message):
    with pytest.raises(ValueError, match=f"(?s){message}"):
        read(content, **options)
