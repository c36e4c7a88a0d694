"""``skstrat fit``"""

import os
import shlex
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from skstrat import _storage
from skstrat._engine.engine import Engine
from skstrat._estimators.base import earlier_engine, engine_of
from skstrat._formats.errors import counted
from skstrat._inputs.tables.predictions import Predictions
from skstrat._labelling.batch import items_for_batches
from skstrat._labelling.matching import Reused
from skstrat._questions.margin import expected_margin, widest_uniform_margin
from skstrat.cli._console import OK, next_commands, say, warn
from skstrat.cli._pool import (
    answer_keywords,
    describe_pool,
    fit_keywords,
    new_evaluation,
    read_pool,
)

_USUAL_BUDGET = 300


def run(args: Namespace) -> int:
    # Storage refuses this too, but only after a large file has been read.
    if os.path.lexists(args.evaluation):
        raise ValueError(
            f"{args.evaluation} already exists, and fit never overwrites a file. The new "
            "evaluation's name comes first, then the predictions; choose a name that is free."
        )
    pool = read_pool(args)
    reused = _reused(args, pool)
    engine = _fitted(args, pool, reused)
    if (reserve := engine.pool.position) is not None:
        from skstrat.dask._folder import with_items

        pool = with_items(args.predictions, pool, reserve)
    if reused:
        reused.check(pool, warn)
    budget = "no budget" if args.budget is None else f"a budget of {counted(args.budget, 'label')}"
    lines = [
        *describe_pool(args, pool, for_batches=True),
        *_earlier_labels(args, engine, reused),
        *_remarks(pool, engine, is_reusing=bool(reused)),
        f"Created {args.evaluation}, with {budget}.",
        *_margin(engine),
        *_next_steps(args, engine),
    ]
    items = items_for_batches(pool.columns.id, pool.ids, pool.carried)
    told = {"pos_label": args.pos_label, "reused": args.reuse and args.reuse.name}
    _storage.create(args.evaluation, engine, replace(items, **told))
    say(*lines)
    return OK


def _reused(args: Namespace, pool: Predictions) -> Reused | None:
    if args.reuse is not None:
        return Reused(
            args.reuse, pool, by_position=args.by_position, changed_pool=args.changed_pool
        )
    if args.changed_pool:
        raise ValueError("--changed-pool is about an earlier evaluation: name it with --reuse.")
    return None


def _fitted(args: Namespace, pool: Predictions, reused: Reused | None) -> Engine:
    flag = "--random-within" if args.random_within else "--random-labels" * args.random_labels
    if flag and reused:
        raise ValueError(f"{flag} is for a first evaluation: fit that, and --reuse it.")
    if flag and pool.y is None and pool.correct is None:
        raise ValueError(
            f"{flag} is about answers at hand, and {args.predictions} has none. Name "
            "their column with --label or --correct."
        )
    if reused:
        _check_has_labels(args.reuse, reused.earlier.evaluation)
    teacher = args.learn_from and earlier_engine("learn_from", args.learn_from)
    if teacher:
        _check_has_labels(args.learn_from, teacher)
    evaluation = new_evaluation(
        args, pool, allocation=args.allocation, budget=args.budget, random_state=args.seed
    )
    evaluation.fit(
        pool.X,
        reuse=reused and reused.earlier,
        learn_from=teacher,
        random_labels=args.random_labels if pool.strata is None else pool.strata,
        **answer_keywords(pool) | fit_keywords(args, pool),
    )
    engine = engine_of(evaluation)
    engine.source = args.predictions.absolute().name.encode(errors="replace").decode()
    return engine


def _check_has_labels(path: Path, earlier: Engine) -> None:
    if not earlier.n_labels:
        raise ValueError(f"{path} has no labels yet. Store its batches with update first.")
    if n_pending := len(earlier.pending):
        warn(
            f"warning: {path} has {counted(n_pending, 'item')} pending. Answers that it gets later "
            "do not reach this evaluation."
        )


def _earlier_labels(args: Namespace, engine: Engine, reused: Reused | None) -> list[str]:
    lines = []
    if reused:
        how = "id" if reused.is_by_id else "position"
        lines += [
            f"Reusing the labels of {args.reuse}, matched by {how}: this evaluation starts with "
            f"{engine.n_labels:,}.",
            "The result is VOID for a model that was trained, tuned or chosen on those labels.",
        ]
    if engine.review is not None:
        lines.append(f"Its review comes along, with {counted(engine.review.n_labels, 'answer')}.")
    if reused and args.changed_pool and (order := reused.earlier.order) is not None:
        n_new = int((order < 0).sum())
        n_gone = reused.earlier.evaluation.pool.size - (len(order) - n_new)
        lines.append(f"Since then {counted(n_new, 'item')} came, and {n_gone:,} went.")
    if args.learn_from:
        lines.append(f"What {args.learn_from} learnt steers the draws; its labels do not count.")
    if args.random_labels or args.random_within:
        n_strata = len(engine.sample.stratum_names)
        kind = "a random sample" + f" within each of {n_strata:,} strata" * (n_strata > 1)
        lines.append(f"The answers count as {kind}. If they are not, the result is void.")
    return lines


def _margin(engine: Engine) -> list[str]:
    if not engine.n_left:
        return []
    if engine.aim.goal == "threshold":
        promise = f"{engine.aim.metric.display_name} of at least {engine.aim.at_least:g}"
        return [f"The draws are for a threshold that gives {promise}, which score will name."]
    n = engine.n_left if engine.budget else min(engine.n_left, _USUAL_BUDGET)
    labels = counted(n, "more label" if engine.n_labels else "label")
    if (margin := expected_margin(engine, n)) == 0:
        return [f"With {labels}, the result is exact."]
    if margin is not None:
        return [f"With {labels}, expect a margin of about +-{margin:.2g}."]
    if (margin := widest_uniform_margin(engine, n + engine.sample.n_inherited)) is not None:
        return [f"With {labels}, expect a margin within about +-{margin:.2g}."]
    later = "" if engine.aim.is_leaderboard else " After some labels, score --margin forecasts it."
    return [f"The margin cannot be told beforehand.{later}"]


def _next_steps(args: Namespace, engine: Engine) -> list[str]:
    name, steps = shlex.quote(str(args.evaluation)), {}
    if engine.sample.n_inherited or not engine.n_left:
        steps[f"score {name}"] = "for the estimate from the labels so far"
    if n_pending := len(engine.pending):
        steps[f"query {name} --pending -o rest.csv"] = f"for {counted(n_pending, 'reused item')}"
    if engine.n_left:
        steps[f"label {name}"] = "to label in the browser"
        steps[f"query {name} -o batch.csv"] = "or in a file"
    return next_commands(steps)


def _remarks(pool: Predictions, engine: Engine, *, is_reusing: bool) -> list[str]:
    n_answered = 0 if is_reusing else engine.n_labels
    if n_answered == pool.size:
        return [
            "Every item has an answer already, so the score is exact. To set them aside, name "
            "their column with --ignore; to study the saving, use skstrat simulate. If some may be "
            "wrong, have an expert check a part with query --review --budget N."
        ]
    remarks = [f"The file already answers {counted(n_answered, 'item')}."] if n_answered else []
    if not (pool.columns.predictions or pool.columns.models or pool.columns.is_regression):
        instead = "each item's likeliest class is taken"
        if not pool.columns.probabilities:
            instead = "batches can ask only for verdicts"
        remarks.append(
            f"There is no prediction column, so {instead}. If the file has one, name it with "
            "--prediction."
        )
    if (
        pool.X is None
        and pool.proxy is None
        and not pool.other_models
        and len(pool.columns.predictions) == 1
    ):
        remarks.append(
            "There is no confidence, so few labels will be saved. If the file has one, name it "
            "with --confidence."
        )
    return remarks
