"""The report's section on a review."""

from xml.etree.ElementTree import Element

import pandas as pd

from skstrat._report import record
from skstrat._report.charts import Row, interval_table
from skstrat._report.markup import figure, section
from skstrat._report.reviewed import MOST_LABELLERS, Reviewed
from skstrat._report.rounding import SHARE, intervals_in
from skstrat._report.subject import Describe, Subject, name_of
from skstrat._report.summary import capital, metric_name


def review(subject: Subject, describe: Describe) -> Element | None:
    if subject.review is None:
        return None
    found = Reviewed(subject.review)
    changes = record.overturned(subject, found.overturned, describe)
    return section("The review", _both(subject), _labellers(subject, found.by_labeller), changes)


def agreement(subject: Subject) -> str:
    """Of each labeller, in one sentence."""
    if subject.review is None:
        return ""
    table, parts = Reviewed(subject.review).by_labeller, []
    for row in _rows(table):
        if (result := row.results[0]) is not None:
            value, ends = SHARE.parts(result)
            parts.append(f"{row.name} {value} ({ends or 'exact'})")
    more = "; estimate_by_labeller() has all" * (len(parts) < len(table))
    return f"Agreement with the review: {', '.join(parts)}{more}." * bool(parts)


def _both(subject: Subject) -> Element:
    name = capital(metric_name(subject.metric))
    if subject.is_comparison:
        name += ", first minus second" + ", in points" * bool(subject.scale.unit)
    elif subject.standings is not None:
        name += f" of “{subject.model_name(subject.model)}”"
    rows = [
        Row("With the review", [subject.estimate]),
        Row("If the first labels were true", [subject.without_review]),
    ]
    caption = (
        f"Each dot is an estimate, and its bar a {subject.level} interval. The lower one ignores "
        "the labellers' mistakes, so it can be narrow and still miss."
    )
    return figure(interval_table(["", name, ""], rows, subject.scale), caption)


def _labellers(subject: Subject, table: pd.DataFrame) -> Element:
    caption = (
        "The share of each one's labels that the reviewer would let stand, with its "
        f"{subject.level} interval. The review favours doubtful labels, so this can differ from "
        "the plain count. Labellers who had different items cannot be ranked by it."
    )
    if len(table) > MOST_LABELLERS:
        caption += f" These are the {MOST_LABELLERS} of {len(table):,} with the most labels."
    titles = ["Labeller", "Agrees with the review", "Overturned"]
    return figure(interval_table(titles, _rows(table), SHARE), caption)


def _rows(table: pd.DataFrame) -> list[Row]:
    shown = table.head(MOST_LABELLERS)
    names = ["(no name)" if name is None else name_of(name) for name in shown.index]
    cells = zip(names, intervals_in(shown), shown["n_overturned"], shown["n_reviews"], strict=True)
    return [Row(name, [result], f"{n:,} of {n_reviews:,}") for name, result, n, n_reviews in cells]
