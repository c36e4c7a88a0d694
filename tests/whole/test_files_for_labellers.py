"""Batches that ask for sets and texts, and what comes back in them."""

import csv
import json
from datetime import date
from decimal import Decimal
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skstrat import ActiveComparator, ActiveEvaluator
from skstrat._answers.whole_cells import WholeCells
from skstrat._data.book import Book, as_answer

pytest.importorskip("pyarrow")
pytestmark = pytest.mark.filterwarnings(
    "ignore:Some predicted fields", "ignore:Did not read", "ignore:Took"
)

AWKWARD = ["007", "2024-01-05", "=1+1", "'=1", " a ", "skip", "[skip]", "n/a", "[empty]", "none"]
AWKWARD += ["a; b", "a, b", "a", "b", '["a"]', "#N/A", 'a "b"\r\nc', "é", "1e5", "TRUE", "-x", "[]"]
ANSWERS = {
    "text": ["", " ", '{"text": "a"}', *AWKWARD],
    "tags": [set(), {"a", "b"}, {"a, b", "007"}, {"a; b", "a"}, *({tag} for tag in AWKWARD)],
    "numbers": [set(), {0}, {0, 1}, {1}],
    "entities": [set(), {(0, 5, "PER"), (7, 9, "LOC")}, {(1, 2, "PER")}],
    "quotes": [set(), {("Ulm", "LOC"), ("007", "PER")}],
    "fields": [
        {},
        {"total": 12.5, "paid": False, "rows": ["a"], "to": {"city": "Ulm"}},
        {"total": "12.5", "day": date(2024, 1, 5), "sum": Decimal("12.10"), "name": ""},
        *({"name": text} for text in AWKWARD),
    ],
    "even fields": [{}, {"total": 12.5, "to": {"city": "Ulm"}}, {"total": 3, "to": {"zip": "007"}}],
}
FORMATS = ["csv", "xlsx", "jsonl", "parquet"]
KINDS = [
    k if k in ("text", "tags", "fields") else pytest.param(k, marks=pytest.mark.slow)
    for k in ANSWERS
]


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def fitted(answers, **options):
    metric = "wer" if isinstance(answers[-1], str) else "f1_micro"
    evaluator = ActiveEvaluator(metric=metric, allocation="uniform", random_state=0)
    return evaluator.fit(None, y_pred=answers, **options)


def labels_of(evaluator):
    return evaluator.export()["label"].sort_index().tolist()


def typed(evaluator, cells, name="filled.csv", **options):
    """Gives these cells, or dicts of them, for the first items."""
    evaluator.query(1000)
    rows = [cell if isinstance(cell, dict) else {"label": cell} for cell in cells]
    pd.DataFrame(rows).rename_axis("id").to_csv(name, quoting=csv.QUOTE_ALL)
    return labels_of(evaluator.read_batch(name, **options))


def tick(name):
    if name.endswith("xlsx"):
        from openpyxl import load_workbook

        sheet = (book := load_workbook(name)).active
        for row in list(sheet.rows)[1:]:
            row[-1].value = "yes"
        book.save(name)
    elif name.endswith("parquet"):
        import pyarrow.parquet as pq

        pq.write_table(pq.read_table(name).drop(["skstrat_checked"]), name)
    else:
        text = Path(name).read_bytes().decode()
        text = text.replace(",\n", ",x\n").replace('""}\n', '"yes"}\n')
        Path(name).write_bytes(text.encode())


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize("kind", KINDS)
def test_what_is_filled_in_comes_back_exactly(kind, suffix):
    evaluator, name = fitted(ANSWERS[kind]), f"batch.{suffix}"
    evaluator.write_batch(name, prefill=True)
    with pytest.warns(UserWarning, match="Left out|is blank"):
        assert evaluator.read_batch(name).n_labels_ == 0
    tick(name)
    assert labels_of(evaluator.read_batch(name)) == ANSWERS[kind]


@pytest.mark.filterwarnings(
    "ignore:Some labels differ", "ignore:No part of any", "ignore:.*another way"
)
@pytest.mark.slow
@pytest.mark.parametrize("suffix", [*FORMATS, "tsv", "json"])
@pytest.mark.parametrize("kind", ANSWERS)
def test_an_export_comes_back_exactly(kind, suffix, skstrat):
    labels = ANSWERS[kind][::-1]
    done, fresh = fitted(ANSWERS[kind]), fitted(ANSWERS[kind])
    positions = done.query(1000)
    done.update(positions, [labels[position] for position in positions]).save("done")
    skstrat(f"export done -o labels.{suffix}")
    fresh.query(1000)
    assert labels_of(fresh.read_batch(f"labels.{suffix}")) == labels


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize("kind", ["text", "tags", "fields"])
def test_a_blank_batch_has_no_answer_and_no_prediction(kind, suffix):
    evaluator = fitted({"text": ["secret"], "tags": [{"a"}], "fields": [{"a": "secret"}]}[kind] * 2)
    evaluator.write_batch(name := f"batch.{suffix}")
    with pytest.warns(UserWarning, match="is blank"):
        assert evaluator.read_batch(name).n_labels_ == 0


def test_lists_and_structs_are_native(skstrat):
    import pyarrow.parquet as pq

    for kind, expected in {
        "entities": [{"start": 1, "end": 2, "label": "PER"}],
        "even fields": {"total": 3, "to": {"city": None, "zip": "007"}},
    }.items():
        fitted(ANSWERS[kind], y=ANSWERS[kind]).save("done", overwrite=True)
        skstrat("export done --overwrite -o labels.parquet")
        assert pq.read_table("labels.parquet")["label"][2].as_py() == expected
    skstrat("export done -o labels.jsonl")
    lines = Path("labels.jsonl").read_text().splitlines()
    assert [json.loads(line)["label"] for line in lines] == ANSWERS["even fields"]


@settings(max_examples=60)
@given(st.data(), st.sampled_from(["text", "tags", "fields"]))
def test_any_answer_has_an_exact_cell(data, form):
    texts = st.sampled_from(AWKWARD) | st.text(" ab;,|[]\"'\n=1", max_size=5)
    kinds = {"text": texts, "tags": st.sets(texts), "fields": st.dictionaries(texts, texts)}
    answers = data.draw(st.lists(kinds[form], min_size=1, max_size=3))
    cells = WholeCells(Book(form=form).including(as_answer(form, own) for own in answers))
    for answer in answers:
        cell = cells.spell(answer)
        assert not cells.means_skip(cell)
        assert cells.parse_typed(cell) == answer


TAGS = [{"sport", "politics"}, {"arts, crafts"}] * 4


def test_typed_tags():
    cells = [
        "Sport; politics",
        "sport,politics",
        "arts, crafts",
        "none",
        "sport\nweather;",
        "skip",
        "",
    ]
    evaluator = fitted(TAGS)
    expected = [TAGS[0], TAGS[0], TAGS[1], set(), {"sport", "weather"}]
    assert typed(evaluator, cells) == expected
    assert (len(evaluator.export(skipped=True)), len(evaluator.pending_)) == (1, 2)


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("sprot", "did you mean 'sport'"),
        ("sport politics", "part tags with ;"),
        ("n/a", "no known tag"),
        (";", "names no tag"),
        ("[sport, politics", "not JSON"),
        ("#NAME?", "spreadsheet's error"),
        pytest.param("a;" * 2_000_000, "at most 100,000", id="too long"),
    ],
)
def test_slips_in_tags_are_refused(cell, message):
    evaluator = fitted(TAGS)
    with pytest.raises(ValueError, match=f"row 3: .*{message}"):
        typed(evaluator, ["sport", cell])
    assert evaluator.n_labels_ == 0


def test_a_further_tag_of_a_closed_list():
    evaluator = fitted(TAGS, classes=["sport", "politics", "arts, crafts"])
    for cell in ("weather", '["weather"]'):
        with pytest.raises(ValueError, match="weather"):
            typed(evaluator, [cell])
    assert typed(evaluator, ["weather"], classes=["weather"]) == [{"weather"}]


def test_typed_texts():
    evaluator = fitted(["go"] * 6)
    with pytest.raises(ValueError, match=r'write \["skip"\] for that, or \[skip\]'):
        typed(evaluator, ["skip"])
    cells = ["n/a", '["skip"]', "[empty]", '"Go," [laughs]', "[skip]", " "]
    assert typed(evaluator, cells) == ["n/a", "skip", "", '"Go," [laughs]']
    assert evaluator.pending_.tolist() == [5]


def test_a_text_that_a_workbook_cut_is_refused():
    evaluator = fitted(["word " * 7000 + "end"] * 2)
    evaluator.write_batch("batch.xlsx", prefill=True)
    tick("batch.xlsx")
    with pytest.raises(ValueError, match="cut to fit"):
        evaluator.read_batch("batch.xlsx")


FIELDS = [{"total": 12.5, "paid": True, "zip": "02134", "rows": ["a"]}] * 3 + [{"total": "7"}]
BLANK = {f"label.{name}": "" for name in FIELDS[0]}


@pytest.mark.filterwarnings("ignore:Some labels differ")
def test_typed_fields_take_the_predictions_types():
    rows = [
        {"label.total": "12,50", "label.paid": "yes", "label.zip": "02134", "label.rows": '["a"]'},
        {"label.total": "1.200", "label.paid": "FALSE", "label.zip": "90210", "label.new": "7"},
        {"label": "[empty]"},
        {"label.total": "7"},
    ]
    with pytest.raises(ValueError, match=r"may be 1\.200 or 1200"):
        typed(fitted(FIELDS), rows)
    rows[1]["label.total"] = "1200"
    second = {"total": 1200, "paid": False, "zip": "90210", "new": "7"}
    assert typed(fitted(FIELDS), rows) == [FIELDS[0], second, {}, {"total": 7}]


@pytest.mark.filterwarnings("ignore:Some labels differ")
@pytest.mark.parametrize(
    ("usual", "stray", "cell"),
    [(98, "98", "98"), ("98", 98, "98"), (True, "yes", "yes"), ("true", True, "true")],
)
def test_a_typed_field_does_not_follow_a_prediction_of_a_stray_type(usual, stray, cell):
    values = [usual, usual, usual, stray, None]
    predicted = [{"x": value, "n": n} for n, value in enumerate(values)]
    labels = typed(fitted(predicted), [{"label.x": cell, "label.n": "0"}] * 5)
    assert [repr(label["x"]) for label in labels] == [repr(usual)] * 5

    evaluator = fitted(predicted)
    evaluator.write_batch("prefilled.csv", prefill=True)
    tick("prefilled.csv")
    evaluator.read_batch("prefilled.csv")
    assert evaluator.score() == 1


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"label.total": "$12.50"}, "not a plain number"),
        ({"label.total": "12%"}, "not a plain number"),
        ({"label.paid": "maybe"}, "not yes or no"),
        ({"label.rows": "a"}, "not JSON"),
        ({"label.zip": "n/a"}, "may be no value"),
        ({"label.zip": "1", "label": '{"zip": "2"}'}, "given twice"),
        ({"label": "zip: 1"}, "not JSON"),
    ],
)
def test_doubtful_fields_are_refused(row, message):
    with pytest.raises(ValueError, match=f"row 2: .*{message}"):
        typed(fitted(FIELDS[:3]), [BLANK | row])


def test_a_field_whose_column_is_gone_is_not_absent():
    with pytest.raises(ValueError, match="no column for the fields 'paid', 'rows', 'total'"):
        typed(fitted(FIELDS), [{"label.zip": "1"}])


@pytest.mark.parametrize(
    ("predicted", "cell"),
    [("02134", "2134"), ("2024-01-15", "1/15/2024"), ("2024-01-15", "45306"), ("a b", "a\xa0b")],
)
def test_what_a_spreadsheet_may_have_rewritten_is_named(predicted, cell):
    with pytest.warns(UserWarning, match=f"for '{predicted}', which counts as wrong"):
        typed(fitted([{"a": predicted}] * 2), [{"label.a": cell}])


def test_edits_do_not_count_without_the_rows_that_were_right():
    evaluator = fitted(TAGS)
    evaluator.write_batch("batch.csv", prefill=True)
    batch = pd.read_csv("batch.csv", dtype=object)
    for column, cell, message in [
        ("label", "sport", "does not say yes"),
        ("skstrat_checked", "x", ""),
    ]:
        batch.loc[0, column] = cell
        batch.to_csv("batch.csv", index=False)
        if message:
            with pytest.raises(ValueError, match=message):
                evaluator.read_batch("batch.csv")
    with pytest.warns(UserWarning, match="Left out 7 rows"):
        assert labels_of(evaluator.read_batch("batch.csv")) == [{"sport"}]
    batch.loc[0, "label"] = ""
    batch.to_csv("batch.csv", index=False)
    with pytest.raises(ValueError, match="checked, but blank"):
        evaluator.read_batch("batch.csv")


def test_what_cannot_be_filled_in():
    classes = ActiveEvaluator().fit(None, y_pred=["a", "b"])
    two = ActiveComparator(metric="wer").fit(None, y_pred={"a": ["x", "y"], "b": ["z", "y"]})
    for evaluation, message in [(classes, "sets and texts"), (two, "favour")]:
        with pytest.raises(ValueError, match=f"prefill=True .*{message}"):
            evaluation.write_batch("batch.csv", prefill=True)
        assert not len(evaluation.pending_)
