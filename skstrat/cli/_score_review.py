"""What ``score`` adds once a review has answers."""

from argparse import Namespace
from contextlib import suppress
from dataclasses import asdict
from typing import Any

import pandas as pd

from skstrat._engine.review import Review
from skstrat._formats.errors import counted, listed
from skstrat._labelling.saved import Saved
from skstrat._questions.budget import plan
from skstrat._questions.reviewed import with_labels
from skstrat._questions.standings import Standings
from skstrat._report.findings import Facts, in_one_line, name_text
from skstrat._report.reviewed import MOST_LABELLERS, Reviewed
from skstrat._storage.item_tables import look_up
from skstrat.cli._score_request import Request
from skstrat.exceptions import NotEnoughLabelsError


def without_review(saved: Saved, request: Request) -> tuple[Facts, dict[str, Any]]:
    """For people and for programs, as the others here."""
    first = with_labels(saved.engine, "first")
    with suppress(NotEnoughLabelsError):
        if request.is_ranking:
            standings = Standings(first, request.metric, request.scope)
            result, best = standings.simultaneous(standings.leader), standings.leader
            about = {"best": first.pool.model_names[best]}
        else:
            result, about = request.estimate(first), {}
        lead = f"{name_text(about['best'])} leads with " if about else ""
        words = f"{lead}{in_one_line(result)}, if the first labels were true"
        fields = {name: getattr(result, name) for name in ("value", "low", "high")}
        return [("without review", words)], {"without_review": about | fields}
    return [], {"without_review": None}


def what_it_found(
    review: Review, args: Namespace
) -> tuple[Facts, dict[str, Any], dict[str, pd.DataFrame]]:
    found = Reviewed(review)
    changes, table = found.overturned, found.by_labeller
    ids = look_up(args.evaluation, review.pool, changes["position"].tolist())[0][1]
    words = f"{len(ids):,} of the {review.n_labels:,} reviewed" + f": {listed(ids)}" * bool(ids)
    title = "agreement with the review, by labeller"
    if len(table) > MOST_LABELLERS and not (args.by_labeller or args.json):
        title += f" (the busiest {MOST_LABELLERS} of {len(table):,}; --by-labeller lists all)"
        table = table.head(MOST_LABELLERS)
    fields = {"overturned": changes.assign(id=ids).to_dict("records")}
    return [("overturned", words)], fields, {title: table}


def cheapest_mix(review: Review, margin: float, review_cost: float) -> tuple[Facts, dict[str, Any]]:
    mix = plan(review.evaluation, margin, review_cost=review_cost)
    assert mix.n_reviews is not None
    n_reviews = max(mix.n_reviews - review.n_labels, 0)
    words = (
        f"needs about {counted(mix.n_more, 'more first label')} and "
        f"{counted(n_reviews, 'more review')}. {mix.note.removesuffix('.')}"
    )
    fields = {"n_labels_needed": mix.n_more, "n_reviews_needed": n_reviews, "plan": asdict(mix)}
    return [(f"margin {margin:g}", words if mix.n_more or n_reviews else "reached")], fields
