"""A batch on its way out and back."""

import csv
import io
from pathlib import Path

import openpyxl
import pytest

from skstrat._answers.class_labels import ClassLabels
from skstrat._answers.number_labels import NumberLabels
from skstrat._data.classes import Classes
from skstrat._formats.errors import FileError
from skstrat._formats.reading import read_table
from skstrat._labelling.batch import Batch, batch_bytes
from skstrat._labelling.returned_columns import Layout
from skstrat._labelling.returned_ids import IdMatcher
from skstrat._labelling.returned_rows import read_answers

EXPORTS = Path(__file__).parent / "label_studio"
EXPORTED_IDS = ["007", "012", "1234567890123456789", "=1+1", *(f"a-{i}" for i in range(5, 11))]
PETS = ClassLabels(Classes(("cat", "dog", "NA")))
LAYOUT = Layout(carried=["text"])


def answers_in(path, ids, labels=PETS, layout=LAYOUT, others=()):
    words = [str(label) for label in labels.classes]
    table = read_table(path, layout.kind_of, known_words=words)
    matcher = IdMatcher(dict(enumerate(ids)), [*ids, *others].__contains__)
    answers, problems = read_answers(table, layout, matcher, labels, shown={})
    problems.raise_if_any()
    return {ids[a.position]: a.kind if a.value is None else a.value for a in answers}


@pytest.fixture
def read(tmp_path):
    def read(rows, ids=("1", "2", "3", "4"), saved_as="utf-8", **options):
        path = tmp_path / "batch.csv"
        path.write_text(rows.replace(" / ", "\n"), encoding=saved_as)
        return answers_in(path, ids, **options)

    return read


@pytest.mark.parametrize(
    ("classes", "cell", "expected"),
    [
        (["cat", "dog"], " CAT. ", "cat"),
        (["NA", "EU"], "NA", "NA"),
        ([3, 4], "3.0", 3),
        ([3, 4], '"3,0"', 3),
        ([1.0, 2.0], "2", 2.0),
        (["007", "008"], "7", "007"),
        (["a", "A"], "A", "A"),
        ([False, True], "WAHR", True),
        (["not_spam", "spam"], "Not spam", "not_spam"),
        (["-", "+"], "'+", "+"),
        (["cat"], "Skip", "skip"),
        (["skip", "play"], "[skip]", "skip"),
    ],
)
def test_spelling_of_labels(read, classes, cell, expected):
    assert read(f"id,label / 1,{cell} / 2,", labels=ClassLabels(Classes(tuple(classes)))) == {
        "1": expected
    }


def test_a_class_called_skip_is_a_class():
    assert not ClassLabels(Classes(("Skip", "play"))).means_skip("skip")


def test_classes_settle_the_code_page(read):
    found = read("id,label / 1,да", saved_as="cp1251", labels=ClassLabels(Classes(("да", "нет"))))
    assert found == {"1": "да"}


def test_verdicts(read):
    found = read("ID,Correct? / 4,yes / 3,FALSE / 2,1.0 / 1,skip")
    assert found == {"4": (True,), "3": (False,), "2": (True,), "1": "skip"}
    assert read("id,correct_b,correct_a / 1,y,n", layout=Layout(n_models=2)) == {"1": (False, True)}


def test_numbers(read):
    assert read("id;label / 1;2,5 / 2;1,250", labels=NumberLabels()) == {"1": 2.5, "2": 1.25}
    with pytest.raises(FileError, match=r"row 2: '1,250' may be 1\.250 or 1250"):
        read("id;label / 1;1,250", labels=NumberLabels())


def test_every_bad_row_is_reported_at_once(read):
    with pytest.raises(FileError) as raised:
        read("Title /  / id,label / 1,dgo / 2,cat /  / 2,cat / 5,cat / 9,zebra / ,dog", others="5")
    assert str(raised.value).splitlines()[1:-1] == [
        "  row 4: 'dgo' is no known class; did you mean 'dog'?",
        "  row 7: the id '2' is a duplicate of row 5",
        "  row 8: the item '5' was never handed out",
        "  row 9: no item that was handed out has the id '9'",
        "  row 9: 'zebra' is none of the classes 'cat', 'dog', 'NA'",
        "  row 10: the id is empty",
    ]


@pytest.mark.parametrize(
    ("original", "returned"), [("007", "7"), ("7", "7.0"), ("1.10", "1.1"), ("=1+1", "'=1+1")]
)
def test_an_id_is_recognised_after_a_spreadsheet(read, original, returned):
    assert read(f"id,label / {returned},cat", ids=[original, "x"]) == {original: "cat"}


@pytest.mark.parametrize(
    ("ids", "others", "returned", "message"),
    [
        (["007", "7"], [], "7", "could be any of '7', '007'"),
        (["007", "07"], [], "7", "could be any of"),
        (["007"], ["7"], "7", "never handed out"),
        (["123457000000"], [], "1.23457E+11", "rounded by a spreadsheet"),
    ],
)
def test_an_ambiguous_id_is_refused(read, ids, others, returned, message):
    with pytest.raises(FileError, match=message):
        read(f"id,label / {returned},cat", ids=ids, others=others)


def test_positions_rescue_rewritten_ids(read):
    ids = ["007", "7", "1234567890123456789", "1-2"]
    rows = "id,skstrat_position,label / 7,0,cat / 7,1,dog / 1.23457E+18,2,NA / 02-Jan,3,cat"
    assert read(rows, ids=ids) == dict(zip(ids, ["cat", "dog", "NA", "cat"], strict=True))
    with pytest.raises(FileError, match="row 2: no item was handed out with the id '8' and"):
        read("id,skstrat_position,label / 8,0,cat", ids=ids)


FORMULAS = ["=1+1", "+A1", "-2+3", "@SUM(A1)", "'=x"]


def formula_batch(suffix):
    shown = {"=head": [" =A1", "-1.5", "a\r=b", 'say "é"', "\x1b[1m"]}
    batch = Batch(
        id_name="id", ids=FORMULAS, positions=None, shown=shown, to_fill=["label"], choices=["=c"]
    )
    return batch_bytes(batch, suffix)


def test_no_formula_runs_from_a_csv_and_ids_come_back(tmp_path):
    header, *rows = csv.reader(io.StringIO(formula_batch(".csv").decode("utf-8-sig"), newline=""))
    assert header == ["id", "'=head", "label"]
    assert [row[0] for row in rows] == ["'" + text for text in FORMULAS]
    assert [row[1] for row in rows[:4]] == ["' =A1", "-1.5", "a\r=b", 'say "é"']
    path = tmp_path / "batch.csv"
    path.write_text("id,label\n" + "".join(f"{row[0]},cat\n" for row in rows))
    assert list(answers_in(path, FORMULAS)) == FORMULAS


def test_no_formula_runs_from_a_workbook_and_ids_come_back(tmp_path):
    book = openpyxl.load_workbook(io.BytesIO(formula_batch(".xlsx")))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.value]
    assert {cell.data_type for cell in cells} == {"s"}
    for row in range(2, 7):
        book.active.cell(row, 3, "dog")
    book.save(tmp_path / "batch.xlsx")
    assert answers_in(tmp_path / "batch.xlsx", FORMULAS) == dict.fromkeys(FORMULAS, "dog")


@pytest.mark.parametrize("ending", [".json", "_min.json", ".csv"])
def test_label_studio_exports(ending, tmp_path):
    expected = {
        "007": "cat",
        "012": "dog",
        "1234567890123456789": "NA",
        "=1+1": "dog",
        "a-8": "skip",
        "a-9": "cat",
        "a-10": "dog",
    }
    export = EXPORTS / f"export{ending}"
    assert answers_in(export, EXPORTED_IDS) == expected
    renamed = tmp_path / export.name
    renamed.write_bytes(export.read_bytes().replace(b'"label"', b'"animal"'))
    assert answers_in(renamed, EXPORTED_IDS) == expected
    with pytest.raises(FileError, match=r"1 problem.*\n.*the item 'a-10' disagree"):
        answers_in(EXPORTS / f"disagree{ending}", EXPORTED_IDS)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b'["NA"]', b'["NA","cat"]', "task 3: several choices"),
        (b'"from_name"', b'"other"', "Task 1 .* not laid out"),
    ],
)
def test_odd_label_studio_results(tmp_path, old, new, message):
    path = tmp_path / "export.json"
    path.write_bytes((EXPORTS / "export.json").read_bytes().replace(old, new))
    with pytest.raises(FileError, match=message):
        answers_in(path, EXPORTED_IDS, labels=ClassLabels(Classes((), is_open=True)))


def test_a_cancelled_annotation_is_no_answer(tmp_path):
    path = tmp_path / "export.json"
    export = (EXPORTS / "export.json").read_bytes()
    path.write_bytes(export.replace(b'"was_cancelled":false', b'"was_cancelled":true'))
    assert answers_in(path, EXPORTED_IDS) == {}


def test_thousands_in_a_regressors_labels(read):
    assert read("id;label / 1;1.250 / 2;2.000,5", labels=NumberLabels()) == {"1": 1250, "2": 2000.5}
    with pytest.raises(FileError, match=r"row 2: '1.250' may be 1.250 or 1250"):
        read("id;label / 1;1.250 / 2;980", labels=NumberLabels())


def test_a_label_studio_export_with_its_header_in_capitals(tmp_path):
    header, rows = (EXPORTS / "export.csv").read_bytes().split(b"\n", 1)
    path = tmp_path / "export.csv"
    path.write_bytes(header.upper() + b"\n" + rows)
    assert answers_in(path, EXPORTED_IDS) == answers_in(EXPORTS / "export.csv", EXPORTED_IDS)
