"""``skstrat score --html``: the report, with the ids and columns that the file holds."""

from argparse import Namespace
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd

from skstrat._labelling.saved import Saved
from skstrat._report.page import kind_of, write_report
from skstrat._report.subject import Subject
from skstrat._storage.item_tables import look_up

_ASKED = ("margin", "threshold")  # facts that only a flag brings


def write_html(
    args: Namespace,
    saved: Saved,
    metric: Any,
    facts: Sequence[tuple[str, str]] = (),
    tables: Mapping[str, pd.DataFrame] | None = None,
) -> None:
    """Of the console's facts and tables, the report takes those that it would not have itself."""
    subject = Subject(saved.engine, metric, args.at_least)
    write_report(
        args.html,
        subject,
        title=args.title or f"{kind_of(subject)}: {args.evaluation.name.removesuffix('.skstrat')}",
        describe=partial(look_up, args.evaluation, saved.engine.pool),
        notes=[f"{term.capitalize()}: {text}." for term, text in facts if term.startswith(_ASKED)],
        by_class={k: v for k, v in (tables or {}).items() if v.index.name == "class"},
        image=args.image or (),
        folder=args.folder,
    )
