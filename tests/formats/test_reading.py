"""However a table was saved, it gives the same pool or a message that names the cause."""

import gzip
import io
import json
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest

from skstrat._formats import limits
from skstrat._formats.errors import FileError
from skstrat._inputs.tables.file_cells import read_file
from skstrat._inputs.tables.roles import Columns

CLEAN = (
    "id,prediction,confidence,text\n"
    "007,cat,0.91,Größe café\n012,dog,0.55,two words\n13,NA,0.75,NA\n20,cat,0.625,last\n"
)
SEMICOLONS = CLEAN.replace(",", ";")
FRAME = pd.read_csv(io.StringIO(CLEAN), dtype={"id": str}, keep_default_na=False)


@pytest.fixture
def read(tmp_path):
    def read(content, name="pool.csv", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_file(path, Columns(), **options)

    return read


def carried(pool):
    return {name: cells.tolist() for name, cells in pool.carried.items()}


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


ROWS = [list(FRAME.columns), *FRAME.to_numpy().tolist()]
SAME = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "cp1252": CLEAN.encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr and a title": ("Audit\n\n" + CLEAN).replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "decimal commas": SEMICOLONS.replace("0.", "0,"),
    "sep line": "sep=;\n" + SEMICOLONS,
    "percent signs": CLEAN.replace("0.91", "91%").replace("0.625", "62.5 %"),
    "bare percentages": CLEAN.replace("0.625", "62.5").replace("0.", ""),
    "title": "Audit of March, final\n\nScore:,0.9\n" + CLEAN,
    "empty rows": CLEAN.replace("\n13", "\n\n  \n,,,\n13") + ",,,\n\n",
    "spaces": CLEAN.replace(",", ", ").replace("cat", "cat ").replace("007", "007 "),
    "header case": CLEAN.replace("id,prediction,confidence", "ID,Y Pred ,CONFIDENCE"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "trailing separators below the header": CLEAN.replace("\n", ",\n").replace("text,", "text"),
    "two files end to end": CLEAN.replace("\n13", "\n\ufeffid,prediction,confidence,text\n13"),
    "code fence": f"```csv\n{CLEAN}```\n",
    "json lines": FRAME.to_json(orient="records", lines=True),
    "json list": FRAME.to_json(orient="records"),
    "json by column, as pandas writes it": FRAME.to_json(),
    "json of lists": json.dumps(FRAME.to_dict("list"), indent=2),
    "parquet": FRAME.to_parquet(),
    "parquet with an index": FRAME.set_index("id").astype({"prediction": "category"}).to_parquet(),
    "xlsx": workbook(pool=ROWS),
    "xlsx, offset, on a later sheet": workbook(
        notes=[["Read me"]], pool=[["Title"], [], *([None, *row] for row in ROWS)]
    ),
}


@pytest.mark.parametrize("name", SAME)
def test_same_pool(read, name):
    pool = read(SAME[name])
    assert pool.ids.tolist() == ["007", "012", "13", "20"]
    assert list(pool.y_pred) == ["cat", "dog", "NA", "cat"]
    assert pool.X.tolist() == [0.91, 0.55, 0.75, 0.625]
    assert carried(pool) == {"text": ["Größe café", "two words", "NA", "last"]}


REFUSED = {
    "empty": ("", "is empty"),
    "header only": ("id,prediction\n", "a header but no rows"),
    "duplicate id": (CLEAN + "012,dog,0.5,x\n", "row 6: the id '012' is a duplicate of row 3"),
    "duplicate number": ("id,pred\n1,a\n2,a\n1,b\n", "row 4: the id '1' is a duplicate of row 2"),
    "empty id": (CLEAN.replace("\n13", "\n"), "row 4: the id is empty"),
    "half the confidences empty": (
        "Title\n\n" + CLEAN.replace("0.55", "").replace("0.75", ""),
        "row 5: 'confidence' is empty",
    ),
    "one score of several empty": (
        "p_a,p_b\n" + "0.5,0.5\n" * 3 + "0.4,\n",
        "row 5: 'p_b' is empty",
    ),
    "infinite confidence": (CLEAN.replace("0.55", "inf"), "row 3: 'inf' .* not a number"),
    "spreadsheet error": (CLEAN.replace("0.55", "#DIV/0!"), "row 3: '#DIV/0!' .* not a number"),
    "thousands or decimals": ("pred;score\na;1,234\nb;2\n", "may be 1.234 or 1234"),
    "thousands far down": ("pred;score\n" + "a;0,5\n" * 99 + "b;1.250\n", "row 101: .*may be"),
    "some percentages": (CLEAN.replace("0.91", "91%").replace("0.55", "55"), "row 3: .*no % sign"),
    "total": (CLEAN + "Total,cat,2.835,\n", "Row 6 .* looks like a total"),
    "total of classes": ("id,pred\n1,2\n2,1\nTOTAL:,3\n", "Row 4 .* looks like a total"),
    "total without a name": (CLEAN + "21,cat,2.835,\n", "Row 6 .* looks like a total"),
    "unquoted comma": (CLEAN.replace("two words", "two, words"), "Row 3 .* has 5 cells"),
    "unquoted comma in the first row": (CLEAN.replace("0.91", "0,91"), "Row 2 .* has 5 cells"),
    "open quote": (CLEAN.replace("two", '"two'), "Row 3 .* opens a quote"),
    "quotes that swallow rows": (
        CLEAN.replace("two", '"two').replace("last", '"last'),
        "Row 3 .* opens a quote",
    ),
    "two columns of one name": ("pred,pred\na,b\n", "2 columns called 'pred'"),
    "two encodings": (CLEAN.encode() + b"21,cat,0.5,caf\xe9\n", "Line 6 .* not UTF-8"),
    "cut gzip": (gzip.compress(CLEAN.encode())[:-12], "incomplete gzip"),
    "cut parquet": (FRAME.to_parquet()[:-20], "damaged"),
    "cut xlsx": (workbook(pool=ROWS)[:-200], "damaged"),
    "two sheets": (workbook(one=ROWS, two=ROWS), "several sheets .* 'one', 'two'"),
    "xls": (b"\xd0\xcf\x11\xe0" + bytes(50), r"old \(.xls\)"),
    "objects as predictions": ('{"id": 1, "pred": {"label": "a"}}', "holds lists or objects"),
    "scores as predictions": ("id,pred\n1,[0.5 0.2]\n2,[]\n", "holds lists or objects"),
    "broken json": ('{"pred": "a"}\n\n{"pred": }\n', "Line 3 .* not valid JSON"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_refused(read, name):
    content, message = REFUSED[name]
    with pytest.raises(FileError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("cp1252", "Déjà vu: the “naïve” café"),
        ("cp1250", "Zażółć gęślą jaźń, powiedział"),
        ("cp1251", "Очень хороший фильм и прекрасная музыка"),
        ("gbk", "这部电影非常好看而且音乐也很好"),
        ("cp932", "この映画はとても面白かったです"),
        ("cp949", "이 영화는 정말 재미있었습니다"),
    ],
)
def test_code_page_is_detected_and_named(read, encoding, text):
    pool = read(f'pred,text\na,"{text}"\nb,plain\n'.encode(encoding))
    assert carried(pool)["text"][0] == text
    assert "--encoding" in pool.notes[0]


def test_encoding_can_be_named(read):
    pool = read("pred,text\na,café\n".encode("mac_roman"), encoding="mac_roman")
    assert (carried(pool)["text"], pool.notes) == (["café"], [])


def test_quotes_are_text_in_a_tsv_that_does_not_quote(read):
    pool = read('pred\ttext\na\t"Well, he said\nb\t"Yes" she said\n')
    assert carried(pool)["text"] == ['"Well, he said', '"Yes" she said']


@pytest.mark.parametrize("late", ["007", "+7", "1e3", "x", "12345678901234567890123"])
def test_an_odd_id_far_down_is_kept_as_written(read, late):
    ids = [*map(str, range(100, 200)), late]
    assert read("pred,id\n" + "".join(f"a,{i}\n" for i in ids)).ids.tolist() == ids


def test_a_long_run_of_numbers_in_a_column_of_text_is_kept_as_written(read):
    # pandas infers types anew for each block of rows.
    pool = read("pred,text\na,word\n" + "a,007\n" * 600_000)
    assert set(pool.carried["text"].unique()) == {"word", "007"}


def test_text_that_looks_like_column_names_is_no_header(read):
    pool = read("pred,a,p_id\nlabel,high score,007\nid,score,008\n")
    assert carried(pool) == {"a": ["high score", "score"], "p_id": ["007", "008"]}


def test_columns_whose_names_differ_only_in_width(read):
    assert carried(read("pred,a,\uff41\nx,y,z\n")) == {"a": ["y"], "\uff41": ["z"]}


def test_a_short_row_has_empty_cells(read):
    pool = read("pred,text,n\na,word,1\nb\n")
    assert carried(pool) == {"text": ["word", ""], "n": ["1", ""]}


def test_a_decimal_comma_far_down_is_read(read):
    pool = read("pred;confidence\n" + "a;1\n" * 100 + "a;0,5\n")
    assert pool.X.tolist() == [1.0] * 100 + [0.5]


def test_decimal_marks_may_differ_by_column_and_further_down(read):
    rows = "".join(f"{i};0,25;0.75;1,50\n" for i in range(100)) + "007;0.5;0,5;1,50\n"
    pool = read("id;proba_a;proba_b;price\n" + rows)
    assert pool.X.iloc[[0, -1]].to_numpy().tolist() == [[0.25, 0.75], [0.5, 0.5]]
    assert (pool.ids.iloc[-1], set(carried(pool)["price"])) == ("007", {"1,50"})


def test_long_ids_in_json_are_not_rounded(read):
    records = [{"id": 2**60 + 1, "pred": "a", "n": 2**60 + 3}, {"id": 2**60 + 2, "pred": "b"}]
    pool = read("\n".join(map(json.dumps, records)))
    assert pool.ids.tolist() == [2**60 + 1, 2**60 + 2]
    assert carried(pool)["n"] == [str(2**60 + 3), ""]


def test_probabilities_in_one_cell(read):
    mapping = read('{"probs": {"cat": 0.2, "dog": 0.8}}\n{"probs": {"dog": 0.3, "cat": 0.7}}')
    assert mapping.X.to_dict("list") == {"cat": [0.2, 0.7], "dog": [0.8, 0.3]}
    frame = pd.DataFrame({"proba": [[0.2, 0.8], [0.7, 0.3]], "image": [b"\xff\xd8", b"\xff"]})
    listed = read(frame.rename_axis("id").to_parquet())
    assert listed.X.to_dict("list") == {0: [0.2, 0.7], 1: [0.8, 0.3]}
    assert (listed.ids.tolist(), listed.carried) == ([0, 1], {})


def test_an_empty_prediction_or_confidence_keeps_its_row(read):
    pool = read(CLEAN.replace("dog", "").replace("0.75", ""))
    assert pd.isna(pool.y_pred).tolist() == [False, True, False, False]
    np.testing.assert_array_equal(pool.X, [0.91, 0.55, np.nan, 0.625])


def test_only_the_first_problems_of_a_pool_are_listed(read):
    with pytest.raises(FileError, match="has 1,000 problems") as raised:
        read("pred,confidence\n" + "a,\n" * 1000)
    assert str(raised.value).endswith("row 21: 'confidence' is empty\n  and 980 more")


@pytest.mark.parametrize(
    ("limit", "content"),
    [
        ("MAX_BYTES", "pred\n" + "a\n" * 100),
        ("MAX_BYTES", gzip.compress(b"pred\n" + b"a\n" * 1000)),
        ("MAX_ROWS", "pred\n" + "a\n" * 101),
        ("MAX_ROWS", '{"pred": 1}\n' * 101),
        ("MAX_ROWS", pd.DataFrame({"pred": np.zeros(101)}).to_parquet()),
        ("MAX_COLUMNS", ",".join(f"c{i}" for i in range(101))),
    ],
    ids=range(6),
)
def test_limits(read, monkeypatch, limit, content):
    monkeypatch.setattr(limits, limit, 100)
    with pytest.raises(FileError, match="more than 100 " + limit[4:].lower()):
        read(content)


def test_parquet_names_its_extra(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(FileError, match=r"skstrat\[parquet\]"):
        read(SAME["parquet"])


@pytest.mark.parametrize("form", ["{}", "é{}", "x" * 200 + "{}"], ids=["number", "text", "long"])
def test_a_duplicate_among_many_ids_is_found(read, form):
    ids = [form.format(number) for number in np.random.default_rng(0).permutation(40_000)]
    ids[1] += "1" * 12
    assert read("pred,id\n" + "".join(f"a,{i}\n" for i in ids)).size == 40_000
    with pytest.raises(FileError, match=r"row 40002: .* duplicate of row 7"):
        read("pred,id\n" + "".join(f"a,{i}\n" for i in [*ids, ids[5]]))
