"""A returned batch is stored only if its rows still show their items."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skstrat._answers.class_labels import ClassLabels
from skstrat._data.classes import Classes
from skstrat._labelling.belonging import Returned, foreign_cells, foreign_predictions

TEXTS = [f"ticket {i} about a {['cat', 'dog', 'emu'][i % 3]}" for i in range(30)]
LONG = "Read this and say what it is about. " * 1000


def foreign_rows(originals, returned):
    cells = [Returned(row, *pair) for row, pair in enumerate(zip(originals, returned, strict=True))]
    return [cell.row for cell in foreign_cells(cells, originals)]


@pytest.mark.parametrize(
    ("original", "returned"),
    [
        ("007", "7"),
        ("0.123456789012", "0,123456789"),
        ("0.256", "26%"),
        ("25%", "0.25"),
        ("1234567.5", "1,234,567.50"),
        ("1234567.5", "1.234.567,50 €"),
        ("$1,200", "1200"),
        ("(5)", "-5"),
        ("1234567890123456789", "1.23457E+18"),
        ("1234567890123456789", "1234567890123450000"),
        ("12e3", "1.20E+04"),
        ("+4912345", "4912345"),
        ("true", "WAHR"),
        ("False", "0"),
        ("2024-01-05", "1/5/2024"),
        ("2024-01-05", "45296"),
        ("2024-01-05 10:30:15.123456", "30:15.1"),
        ("2024-01-05 10:30:15", "05.01.24 10:30"),
        ("2024-01-05T10:30:15+00:00", "1704450615000"),
        ("January 5, 2024", "5-Jan-24"),
        ("13:05", "1:05:00 PM"),
        ("1/2", "02-Jan"),
        ("1.5", "01. Mai"),
        ("SEPT2", "2-Sep"),
        ("=1+1", "'=1+1"),
        ("=1+1", "2"),
        ("-so good", "#NAME?"),
        ('say "it\'s"\r\nnow', "say “it\u2019s” now"),
        ("a\rb", "a_x000D_b"),
        ("a\x1bb", "a\ufffdb"),
        ("Größe café", "GrÃ¶ÃŸe cafÃ©"),
        ("Zażółć gęślą", "Za?ól? g??l?"),
        ("очень хорошо", "????? ??????"),
        ("非常好看", "非常好看".encode().decode("cp1252", "ignore")),
        ("None", ""),
        ("", "my remark"),
        ("a short text", "a short text (not sure)"),
        pytest.param(LONG, LONG[:32_767], id="cut"),
        pytest.param(LONG, LONG[:300] + " [cut: 35,700 more characters]", id="cut and marked"),
    ],
)
def test_what_happens_to_every_cell_of_a_column_passes(original, returned):
    assert foreign_rows([original] * 10, [returned] * 10) == []


def test_a_labellers_edits_pass():
    edited = [text.replace("about", "abuot") for text in TEXTS[:8]] + ["???", *TEXTS[9:]]
    assert foreign_rows(TEXTS, edited) == []
    assert foreign_rows(["en", "de"] * 10, ["de", "de"] + ["en", "de"] * 9) == []


COLUMNS = {
    "text": TEXTS,
    "long text": [LONG[:900] + text for text in TEXTS],
    "numbers": [str(i) for i in range(30)],
    "decimals": [f"{i}.5" for i in range(30)],
    "dates": [f"2024-01-{i + 1:02}" for i in range(30)],
    "chinese": [chr(0x4E00 + i) * 3 for i in range(30)],
    "emoji": [chr(0x1F600 + i) for i in range(30)],
    "few values": ["en"] * 27 + ["de"] * 3,
}


@pytest.mark.parametrize("name", COLUMNS)
@settings(max_examples=25)
@given(order=st.permutations(range(30)), swapped=st.tuples(*[st.integers(0, 29)] * 2))
def test_any_slip_is_found(name, order, swapped):
    column = COLUMNS[name]
    swap = [dict([swapped, swapped[::-1]]).get(row, row) for row in range(30)]
    for rows in (order, swap):
        moved = [row for row, source in enumerate(rows) if column[row] != column[source]]
        assert foreign_rows(column, [column[source] for source in rows]) == moved


@pytest.mark.parametrize(
    "other",
    [
        [f"ticket {i} about a {['cat', 'dog'][i % 2]}" for i in range(30)],
        [f"ticket {i + 100} about a cat" for i in range(30)],
        [*TEXTS[:25], *(f"an unrelated review, number {i}" for i in range(5))],
    ],
)
def test_another_pool_is_found(other):
    assert foreign_rows(TEXTS, other)


@pytest.mark.parametrize(
    ("own", "other"),
    [("2024-01-{:02} 10:30:00", "2025-06-{:02} 10:30:00"), ("10.0.3.{}", "172.0.3.{}")],
)
def test_another_pools_dates_are_no_rewrite(own, other):
    columns = ([form.format(day) for day in range(1, 21)] for form in (own, other))
    assert len(foreign_rows(*columns)) == 20


def test_one_other_prediction_is_enough():
    pairs = [("a", "a"), ("a", "A"), ("007", "7"), ("1-2", "2-Jan"), ("-x", "'-x"), ("a", "new")]
    cells = [Returned(row, *pair) for row, pair in enumerate(pairs)]
    found = foreign_predictions(cells, ClassLabels(Classes(("a", "A", "007", "1-2", "-x"))))
    assert [cell.row for cell in found] == [1, 5]
