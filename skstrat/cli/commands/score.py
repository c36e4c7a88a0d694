"""``skstrat score``"""

from argparse import Namespace
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import pandas as pd

from skstrat._data.estimate import Estimate
from skstrat._engine.engine import Engine
from skstrat._formats.errors import counted
from skstrat._labelling.saved import Saved, opened
from skstrat._questions.budget import plan
from skstrat._questions.reviewed import answered_review, with_labels
from skstrat._questions.skips import SkipsAsWrong
from skstrat._questions.stopping import Goal
from skstrat._report.findings import Facts, Findings, describe_need, labels_needed, table_rows
from skstrat._report.leaders import Ranking
from skstrat.cli._console import BELOW, OK, UNDECIDED, aligned, in_flags, say, say_json, warn
from skstrat.cli._requests import FIT_ANYTIME
from skstrat.cli._score_request import Request
from skstrat.cli._score_review import cheapest_mix, what_it_found, without_review
from skstrat.cli._score_thresholds import chosen_threshold
from skstrat.exceptions import NotEnoughLabelsError

_DECISIONS = {
    "above": (OK, "yes: the whole interval is at or above it"),
    "below": (BELOW, "no: the whole interval is below it"),
    "undecided": (UNDECIDED, "undecided: it lies inside the interval"),
}
_NEED_FIELDS = ("n_labels_needed", "n_labels_needed_low", "n_labels_needed_high")
_FIELDS_OF_ALL_MODELS = (
    *("metric", "confidence_level", "interval", "n_labels", "n_pending", "n_skipped"),
    *("n_passed_over", "skipped_share", "passed_over", "n_reviews"),
)


@dataclass
class _Result:
    estimate: Estimate  # on a leaderboard, the leader's
    facts: Facts  # for people
    fields: dict[str, Any]  # for programs
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    code: int = OK

    def add(self, facts: Facts, fields: dict[str, Any]) -> None:
        self.facts += facts
        self.fields |= fields


def run(args: Namespace) -> int:
    with opened(args.evaluation, to_change=False) as saved:
        findings = saved.findings(in_flags)  # All is loaded now; nobody should wait for the rest.
    saved.engine = with_labels(saved.engine, args.labels)
    if args.skips_as_wrong:
        saved.engine = SkipsAsWrong(saved.engine)
    request, findings = Request(saved, args), replace(findings, engine=saved.engine)
    try:
        result = (_of_all_models if request.is_ranking else _of_one)(findings, request)
    except NotEnoughLabelsError as error:
        if args.html:
            # An earlier report must not pass for this one.
            _write_html(args, saved, request.metric)
        return _without_estimate(saved.engine, args, error)
    if review := answered_review(saved.engine):
        result.add(*without_review(saved, request))
        facts, fields, of_labellers = what_it_found(review, args)
        result.add(facts, fields)
        result.tables |= of_labellers
    if review and args.review_cost is not None:
        result.add(*cheapest_mix(review, args.margin, args.review_cost))
    elif args.margin is not None:
        _add_need(result, saved, args.margin)
    if args.choose_threshold is not None or request.wants_aims_threshold:
        at_least = args.choose_threshold
        result.add(*chosen_threshold(findings, request.metric, at_least, request.model))
    if args.at_least is not None:
        _add_decision(result, saved, args.at_least)
        _add_caution(result, request, args.at_least)
    estimate, facts, tables = result.estimate, result.facts, result.tables | request.tables()

    if args.html:
        _write_html(args, saved, request.metric, facts, tables)
    if args.json:
        fields = result.fields
        if estimate.passed_over:
            fields["passed_over_ids"] = [findings.pending_ids[p] for p in estimate.passed_over]
        for table in tables.values():
            name = "calibration" if table.index.name == "bin" else f"by_{table.index.name}"
            fields[name] = table.reset_index().to_dict("records")
        say_json(fields)
        return result.code
    say(*aligned(facts))
    for title, table in tables.items():
        say("", title, *aligned(table_rows(table), numbers=True))
    if args.html:
        say("", f"Wrote {args.html}.")
    return result.code


def _write_html(*arguments: Any) -> None:
    from skstrat.cli._score_report import write_html  # Without --html, score should start fast.

    write_html(*arguments)


def _of_one(findings: Findings, request: Request) -> _Result:
    estimate = request.estimate_if_any()
    facts = findings.of_estimate(estimate, request.facts())
    return _Result(estimate, facts, asdict(estimate))


def _of_all_models(findings: Findings, request: Request) -> _Result:
    ranking = Ranking(findings, request.metric, request.scope)
    estimate, tables = ranking.of_leader, {ranking.title(): ranking.table}
    if findings.engine.pool.group is not None:
        tables[f"{estimate.metric} by group"] = ranking.by_group(request.metric, request.scope)
    fields = {name: getattr(estimate, name) for name in _FIELDS_OF_ALL_MODELS}
    fields |= {"best": ranking.best, "contenders": ranking.contenders}
    return _Result(estimate, ranking.facts() + request.facts(), fields, tables)


def _without_estimate(engine: Engine, args: Namespace, error: NotEnoughLabelsError) -> int:
    message = _why_no_estimate(engine, error)
    if args.margin is not None and answered_review(engine) is None:
        with suppress(NotEnoughLabelsError):  # Only accuracy can be planned without labels.
            message += f"\n{plan(engine, args.margin)}"
    if args.at_least is None:
        raise ValueError(message) from error
    warn(f"Undecided. {message}")
    if args.json:
        counts = {"n_labels": engine.n_labels, "n_pending": len(engine.pending)}
        say_json({"decision": "undecided", "value": None, "low": None, "high": None} | counts)
    return UNDECIDED


def _why_no_estimate(engine: Engine, error: NotEnoughLabelsError) -> str:
    if engine.n_labels:
        return in_flags(str(error))
    if n_pending := len(engine.pending):
        return f"There are no labels yet, and {counted(n_pending, 'item')} pending: run update."
    return "There are no labels yet: get a batch with query, and store its labels with update."


def _add_need(result: _Result, saved: Saved, margin: float) -> None:
    needed = labels_needed(saved.engine, result.estimate, margin)
    result.fields |= zip(_NEED_FIELDS, needed, strict=True)
    result.facts.append(describe_need(margin, needed, result.estimate.n_pending))


def _add_caution(result: _Result, request: Request, threshold: float) -> None:
    if not result.estimate.skipped_share:
        return
    result.fields["skips_could_overturn"] = request.skips_could_overturn(result.estimate, threshold)
    if result.fields["skips_could_overturn"]:
        warn(
            "warning: The skipped items are left out, and could overturn this decision. Label them "
            "(export --skipped lists them), or count them as wrong with --skips-as-wrong."
        )


def _add_decision(result: _Result, saved: Saved, threshold: float) -> None:
    result.fields["decision"] = Goal(None, threshold).reached(result.estimate) or "undecided"
    result.code, words = _DECISIONS[result.fields["decision"]]
    result.facts.append((f"at least {threshold:g}", words))
    if result.estimate.interval != "fixed":
        return
    stages = saved.engine.stages
    can_be_anytime = len(stages) == 1
    if result.code == UNDECIDED:
        warn(
            "warning: Labelling more until the gate decides is not valid with a fixed interval: it "
            "would decide wrongly too often." + f" For that, {FIT_ANYTIME}" * can_be_anytime
        )
    elif any(stage.budget is not None and stage.n_left > 0 for stage in stages):
        way_out = "; for that, start with fit --interval anytime" * can_be_anytime
        warn(
            "warning: the budget is not used up. A fixed interval does not hold if you stop as "
            f"soon as it decides{way_out}."
        )
