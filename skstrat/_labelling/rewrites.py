"""What a spreadsheet, or saving in another encoding, does to a cell by itself."""

import re
import unicodedata
from collections import Counter
from decimal import Decimal

from skstrat._answers.vocabulary import parse_verdict
from skstrat._formats.formulas import guard, is_error_value, unguard
from skstrat._formats.text import as_decimal, fold, tidy
from skstrat._formats.workbook_text import unescape, without_cut_mark

ROUNDED = re.compile(r"[0-9][.,]?[0-9]*e\+[0-9]+", re.IGNORECASE)

# Any short word beside a number may be a month, in some language.
_WORD = r"[^\W\d_]{3,9}\.?"
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_NUMERIC_DATE = (
    r"[0-9]{1,4}(?:(?:[-/.: T]|[.,] )[0-9]{1,9}){1,7}\.?(?: ?[ap]m)?(?: ?(?:z|utc|[+-][0-9:]+))?"
)
_DATE = re.compile(
    rf"{_NUMERIC_DATE}|[0-9]+[-/. ]*{_MONTH}[-/.,: 0-9]*|(?:[a-z]+day, )?{_MONTH}[-/.,: 0-9]+|"
    rf"[0-9]{{1,2}}(?:[-/.]|\. ){_WORD}(?:[-/. ][0-9]{{2,4}})?",
    re.IGNORECASE,
)
_CLOCK = re.compile(r"([0-9]+):([0-9]+)(?::[0-9]+(?:[.,][0-9]+)?)?(?: ?([ap])m)?", re.IGNORECASE)
_STOPWATCH = re.compile(r"[0-9]+:[0-9]+[.,][0-9]")  # as Excel shows a time with fractions
_NUMBER_DRESS = re.compile(r"[\s'\u2019()%$\u00a3\u00a5\u20ac+]")
_THOUSANDS_MARK = re.compile(r"(?<!^0)([.,])(?=[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]+)?$)")
_LONGEST_VALUE = 60  # of a number or a date
_SHORTEST_CUT = 250  # Some programs keep 255 characters of a cell.
_CODE_PAGES = ("cp1252", "latin-1", "mac_roman", "cp1251", "cp1250", "gb18030", "cp932", "cp949")


def id_may_become(original: str, returned: str) -> bool:
    """Stricter than for other cells, since neighbouring ids differ by little."""
    if fold(original) in (fold(returned), fold(unguard(returned)), fold(unescape(returned))):
        return True
    before, after = as_decimal(original), as_decimal(returned)
    if before is not None and after is not None:
        if ROUNDED.fullmatch(returned):
            return abs(before - after) <= abs(before) / 100
        return abs(before - after) <= abs(before) / 10**14  # It keeps 15 digits.
    if _may_be_one_date(original, returned):
        return True
    # Earlier workbooks held U+FFFD in place of a control character.
    is_replaced = "\ufffd" in returned and wording(original) == wording(returned)
    return is_replaced or _is_cut(original, returned)


def wording(text: str) -> str:
    """The words of a cell, without case, accents, punctuation or spacing."""
    text = unescape(text)
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text)
        text = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(re.findall(r"[^\W_]+", text.casefold())) or text.strip()


def is_same_value(original: str, returned: str) -> bool:
    """Whether a number, date or truth value has only been shown in another way."""
    if max(len(original), len(returned)) > _LONGEST_VALUE:
        return False
    if _is_date(original) and _digit_groups(original) == _digit_groups(returned):
        return True
    for before, _ in _readings(original):
        for after, last_digit in _readings(returned):
            if abs(before - after) <= last_digit / 2 + abs(before) / 10**14:
                return True
    try:
        return original.lower() in ("true", "false") and (
            parse_verdict(original) == parse_verdict(returned)
        )
    except ValueError:
        return False


def is_garbled(original: str, returned: str) -> bool:
    """Whether too little may be left of the cell to say that it is another one."""
    if is_error_value(returned) or _is_cut(original, returned):
        return True
    is_number = len(returned) <= _LONGEST_VALUE and bool(_readings(returned))
    if guard(original) != original and is_number:
        return True  # It was run as a formula.
    # 2024-01-05 becomes 45296, and 1.5 becomes 01. Mai. But 1.5 does not become 2.5.
    are_numbers = is_number and as_decimal(original) is not None
    is_redated = _may_be_one_date(original, returned) or (_is_date(original) and is_number)
    if is_redated and not are_numbers:
        return True
    return not original.isascii() and _lost_its_encoding(original, returned)


def is_redressed(original: str, returned: str) -> bool:
    """Whether a text differs, but perhaps only by what a program has done to it."""
    if original.strip() == returned.strip():
        return False
    is_same = tidy(original) == tidy(returned) or is_same_value(original, returned)
    # Another spelling of a foreign word is rather a correction.
    return is_same or ((original.isascii() or "?" in returned) and is_garbled(original, returned))


def _is_date(text: str) -> bool:
    return len(text) <= _LONGEST_VALUE and bool(_DATE.fullmatch(text))


def _may_be_one_date(original: str, returned: str) -> bool:
    """Another format may add parts or drop them, and spell a month. It does not change any."""
    if not (_is_date(original) and _is_date(returned)):
        return False
    before, after = _date_parts(original), _date_parts(returned)
    n_changed = min((before - after).total(), (after - before).total())
    has_month = bool(re.search(_WORD, original + " " + returned))
    return n_changed <= has_month or bool(_STOPWATCH.fullmatch(returned))


def _date_parts(text: str) -> Counter[int]:
    """With years of two digits, and times to the minute on a clock of 24 hours."""

    def to_the_minute(time: re.Match[str]) -> str:
        hour = int(time[1]) % 12 + 12 * (time[3] in "pP") if time[3] else time[1]
        return f"{hour}:{time[2]}"

    return Counter(n % 100 for n in _digit_groups(_CLOCK.sub(to_the_minute, text)) if n)


def _digit_groups(text: str) -> list[int]:
    return sorted(map(int, re.findall("[0-9]+", text)))


def _readings(text: str) -> list[tuple[Decimal, Decimal]]:
    """Each number that a cell may show, with the worth of its last digit."""
    bare = _NUMBER_DRESS.sub("", re.sub(r"(?i)e\+", "e", text)).replace("\u2212", "-")
    bare = "-" * text.startswith("(") + bare
    spellings = [bare, _THOUSANDS_MARK.sub("", bare)]
    numbers = [number for number in map(as_decimal, spellings) if number is not None]
    if "%" in text:
        numbers += [number.scaleb(-2) for number in numbers]
    return [(number, Decimal(1).scaleb(int(number.as_tuple().exponent))) for number in numbers]


def _is_cut(original: str, returned: str) -> bool:
    kept = without_cut_mark(returned)
    is_shorter = _SHORTEST_CUT <= len(kept) < len(original)
    return is_shorter and wording(original[: 2 * len(kept)]).startswith(wording(kept)[:-1])


def _lost_its_encoding(original: str, returned: str) -> bool:
    """Letters beyond ASCII became question marks, plainer letters or other letters."""
    original, returned = original[:1000], returned[:1000]
    data = original.encode(errors="replace")
    start = wording(returned)[:100]
    if any(wording(data.decode(page, "ignore"))[:100] == start for page in _CODE_PAGES):
        return True
    plain, left = (re.sub("[^0-9A-Za-z]", "", text) for text in (original, returned))
    n_other = sum(not letter.isascii() for letter in original)
    remaining = iter(left)
    keeps_the_rest = len(left) <= len(plain) + n_other and all(c in remaining for c in plain)
    has_marks = returned.count("?") + returned.count("\ufffd") > original.count("?")
    return keeps_the_rest and (has_marks or n_other < len(plain))
