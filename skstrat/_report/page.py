"""The report: one HTML file that loads nothing and runs nothing."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from importlib.resources import files
from os import PathLike
from pathlib import Path
from xml.etree.ElementTree import Element

import pandas as pd

from skstrat._formats.atomic import Draft
from skstrat._report import method, record, side_by_side, summary, weak_spots
from skstrat._report.curves import curves
from skstrat._report.examples import examples
from skstrat._report.markup import as_html, tag
from skstrat._report.media_files import Folder, columns_named
from skstrat._report.pictures import Pictures
from skstrat._report.review import review
from skstrat._report.subject import Describe, Subject, by_position
from skstrat._version import __version__

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"


def write_report(
    path: Path,
    subject: Subject,
    *,
    title: str | None = None,
    describe: Describe = by_position,
    notes: Sequence[str] = (),
    by_class: Mapping[str, pd.DataFrame] | None = None,
    image: str | Sequence[str] = (),
    folder: str | PathLike[str] = ".",
) -> None:
    """`notes` join the account of the method, and the tables in `by_class` end the report.

    The columns in `image` name the items' pictures, by paths that start in `folder`.
    """
    # The ending keeps a slip of the hand from replacing an evaluation or a batch.
    if path.suffix.lower() not in (".html", ".htm"):
        raise ValueError(f"The name of a report must end in .html; got {path}.")
    pictures = Pictures(columns_named(image, [name for name, _ in describe([])]), Folder(folder))
    title = title or kind_of(subject)
    parts: list[Element | None] = [tag("header", *_opening(subject, title))]
    if subject.estimate is not None:
        parts += [side_by_side.leaderboard(subject), side_by_side.comparison(subject)]
        parts.append(review(subject, describe))
        parts += _details(subject, describe, pictures)
        parts += [record.changed(subject, describe), record.skipped(subject, describe)]
        parts += [method.method(subject, notes), method.limits(subject)]
        parts += [weak_spots.every_class(subject, *entry) for entry in (by_class or {}).items()]
    body = tag("body", tag("main", *parts), tag("footer", f"Made with skstrat {__version__}."))
    page = "<!DOCTYPE html>\n" + as_html(tag("html", _head(title), body, lang="en"))
    with Draft(path) as draft:
        draft.write(page.encode(errors="replace"))
        draft.publish()


def kind_of(subject: Subject) -> str:
    if subject.engine.aim.is_leaderboard:
        return f"Evaluation of {len(subject.pool.outputs)} models"
    return "Comparison of two models" if subject.is_comparison else "Model evaluation"


def _head(title: str) -> Element:
    return tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", title),
        tag("style", files(__package__).joinpath("report.css").read_text("utf-8")),
    )


def _opening(subject: Subject, title: str) -> Iterator[Element]:
    today = datetime.date.today()
    yield tag("h1", title)
    yield tag("time", f"{today.day} {today:%B %Y}", datetime=today.isoformat())
    yield tag("p", summary.headline(subject), class_="headline")
    if ranking := summary.ranking(subject):
        yield tag("p", ranking, class_="ranking")
    if reviewed := summary.of_review(subject):
        yield tag("p", reviewed)
    if subject.at_least is not None:
        word, sentence = summary.verdict(subject)
        yield tag("p", tag("b", f"{word}."), f" {sentence}", class_=f"box {subject.decision}")
    for caution in summary.cautions(subject):
        yield tag("p", caution, class_="box")
    if reading := summary.how_to_read(subject):
        yield tag("p", reading, class_="quiet")
    if subject.estimate is None:
        yield tag("p", f"Progress: {summary.progress(subject.engine)}")


def _details(subject: Subject, describe: Describe, pictures: Pictures) -> list[Element | None]:
    sections = [
        weak_spots.classes(subject),
        weak_spots.parts(subject),
        weak_spots.groups(subject),
        weak_spots.confusions(subject),
        examples(subject, describe, pictures),
        curves(subject),
    ]
    if subject.standings is not None:
        for each in (each for each in sections if each is not None):
            each[0].append(tag("small", f"of “{subject.model_name(subject.model)}”"))
    return sections
