"""What the flags of ``score`` ask about: which metric, of which models or groups, in what scope."""

from argparse import Namespace
from collections.abc import Sequence
from typing import Any

import pandas as pd

from skstrat._data.estimate import Estimate
from skstrat._engine.engine import Engine
from skstrat._formats.errors import listed, quoted
from skstrat._formats.text import fold
from skstrat._labelling.saved import Saved
from skstrat._questions.estimates import compare, estimate, estimate_gap
from skstrat._questions.promises import aims_at_choice, estimate_if_any
from skstrat._questions.reviewed import answered_review
from skstrat._questions.skips import could_overturn
from skstrat._questions.tables import estimate_by_class, estimate_by_group
from skstrat._report.findings import Facts, name_text
from skstrat.cli._metrics import metric_of, needs_positive_class
from skstrat.cli._requests import check_scale
from skstrat.cli._score_thresholds import is_asked, tables_along_scores
from skstrat.metrics._hooks import traits_of
from skstrat.metrics._sets import is_of_sets


class Request:
    def __init__(self, saved: Saved, args: Namespace) -> None:
        self._saved, self._engine, self._args = saved, saved.engine, args
        self.scope, self.metric = args.scope, _metric(saved, args)
        self.is_ranking = saved.is_leaderboard and not (args.model or args.compare)
        self._check_flags()
        pool = saved.engine.pool
        self._models = _find("model", args.compare or [args.model], pool.model_names)
        self.model = self._models[0] if args.model else 0
        self._groups = [pool.group_names[g] for g in _find("group", args.gap, pool.group_names)]
        low, high = saved.engine.limits(self.metric)
        is_difference = args.compare or args.gap
        self._limits = (low - high, high - low) if is_difference else (low, high)
        check_scale(args, *self._limits)

    def _check_flags(self) -> None:
        args, saved, resolve = self._args, self._saved, self._engine.metric
        if (args.model or args.compare) and not saved.is_leaderboard:
            raise ValueError("--model and --compare are for a leaderboard, from fit --models.")
        if args.gap and saved.engine.pool.group is None:
            raise ValueError("--gap needs groups: name their column with fit --group.")
        if (args.compare or self.is_ranking) and (args.gap or args.by_class or is_asked(args)):
            raise ValueError(
                "Gaps, classes, thresholds and calibration are about one model: name it with "
                "--model."
            )
        if is_asked(args) and (args.gap or self.scope != "pool"):
            raise ValueError(
                "Thresholds and calibration are about the whole pool: leave out --gap and --scope."
            )
        if is_asked(args) and saved.n_models > 1 and not saved.is_leaderboard:
            raise ValueError(
                "Thresholds and calibration are about one model. Fit it alone, with --reuse."
            )
        if self.is_ranking and args.at_least is not None:
            raise ValueError("--at-least needs one number: add --model NAME or --compare A B.")
        if args.html and (args.model or args.compare or args.gap or self.scope != "pool"):
            raise ValueError(
                "The report is about the whole evaluation and its pool: with --html, leave out "
                "--model, --compare, --gap and --scope."
            )
        if args.skips_as_wrong and (args.margin or args.by_class or is_asked(args)):
            raise ValueError(
                "--skips-as-wrong is for the estimate and its gate: leave out --margin, "
                "--by-class, thresholds and calibration."
            )
        if args.review_cost is not None and args.margin is None:
            raise ValueError("--review-cost plans for a margin: add --margin X.")
        if args.by_labeller or args.review_cost is not None:
            self._check_has_review()
        if args.image and not args.html:
            raise ValueError("--image is for the pictures in the report: add --html FILE.")
        if args.title is not None and not args.html:
            raise ValueError("--title is the heading of the report: add --html FILE.")
        if args.margin is None:
            return
        if saved.is_leaderboard or args.gap or self.scope != "pool":
            raise ValueError(
                "--margin plans for the one number that sampling aims at, so not for a "
                "leaderboard, --gap or --scope population."
            )
        if resolve(self.metric) != resolve(None):
            raise ValueError(
                "--margin plans for the metric that sampling aims at; leave out --metric."
            )

    def _check_has_review(self) -> None:
        if answered_review(self._engine) is None:
            way_out = "get about 50 answers first, with query --review or label --review"
            raise ValueError(
                "--by-labeller and --review-cost need a review: "
                f"{'leave out --labels first' if self._args.labels else way_out}."
            )

    def estimate(self, engine: Engine | None = None) -> Estimate:
        engine, metric, scope = engine or self._engine, self.metric, self.scope
        if self._groups:
            return estimate_gap(engine, *self._groups, metric=metric, scope=scope, model=self.model)  # type: ignore[misc]
        if self._args.compare:
            return compare(engine, self._models[0], self._models[1], metric, scope=scope)
        return estimate(engine, metric, model=self.model, scope=scope)

    @property
    def wants_aims_threshold(self) -> bool:
        engine, args = self._engine, self._args
        is_plain = not (args.skips_as_wrong or args.gap) and self.scope == "pool"
        return is_plain and aims_at_choice(engine) and engine.metric(self.metric) == engine.metric()

    def estimate_if_any(self) -> Estimate:
        """Labels for a threshold may give no estimate, which only a gate or a margin misses."""
        needs_estimate = self._args.at_least is not None or self._args.margin is not None
        if self.wants_aims_threshold and self._engine.n_labels and not needs_estimate:
            return estimate_if_any(self._engine)
        return self.estimate()

    def skips_could_overturn(self, result: Estimate, threshold: float) -> bool:
        is_mean = not self._groups and traits_of(self._engine.target(self.metric)).is_mean
        limits = self._limits if is_mean else None
        return could_overturn(self._engine, result, threshold, limits, self.estimate)

    def facts(self) -> Facts:
        """What the number is of, where that is not plain."""
        pool = self._engine.pool
        models, facts = [name_text(pool.model_names[model]) for model in self._models], []
        if models:
            facts.append(("difference" if len(models) > 1 else "model", " minus ".join(models)))
        if self._groups:
            facts.append(("gap", " minus ".join(map(name_text, self._groups))))
        if self.scope == "population":
            unit = "items" if pool.cluster is None else "clusters"
            facts.append(("scope", f"a population, of which the pool's {unit} are a random sample"))
        return facts

    def tables(self) -> dict[str, pd.DataFrame]:
        engine, args, tables = self._engine, self._args, {}
        if engine.pool.group is not None and not (self.is_ranking or args.compare):
            title = f"{engine.target(self.metric).display_name} by group"
            tables[title] = estimate_by_group(
                engine, self.metric, model=self.model, scope=self.scope
            )
        of_pool = "" if self.scope == "pool" else ", in the pool"
        if args.by_class:
            name = args.metric or "f1"
            if is_of_sets(engine.pool):
                name = name.removesuffix("_micro").removesuffix("_samples")
            title = f"{name.removesuffix('_macro').removesuffix('_weighted')} by class{of_pool}"
            tables[title] = estimate_by_class(engine, name, model=self.model)
        return tables | tables_along_scores(self._saved, args, self.metric, self.model)


def _metric(saved: Saved, args: Namespace) -> Any:
    """The metric of the main estimate; None is the evaluation's own."""
    if args.metric is None:
        if args.pos_label is not None and not args.calibration:
            raise ValueError("--pos-label needs a metric, as in --metric f1.")
        return None
    if args.metric == saved.engine.metric().display_name == "mean":
        return None  # with its bounds
    is_for_table = args.by_class and args.by_threshold is None and args.choose_threshold is None
    if is_for_table and args.pos_label is None and needs_positive_class(args.metric):
        return None  # The metric is for the table, in which each class is positive in turn.
    return metric_of(args.metric, args.pos_label or saved.items.pos_label, saved.labels.classes)


def _find(kind: str, asked: Sequence[str | None] | None, names: Sequence[Any]) -> list[int]:
    """The numbers of the models or groups, by their names as `score` prints them."""
    texts, numbers = list(map(name_text, names)), []
    for text in filter(None, asked or ()):
        found = [i for i, own in enumerate(texts) if own == text]
        found = found or [i for i, own in enumerate(texts) if _loosely(own) == _loosely(text)]
        if len(found) != 1:
            raise ValueError(f"{quoted(text)} names no one {kind} among {listed(texts, 30)}.")
        if found[0] in numbers:
            raise ValueError(f"A difference needs two {kind}s; got {quoted(text)} twice.")
        numbers += found
    return numbers


def _loosely(text: str) -> list[str]:
    return [fold(part) for part in text.split(",")]
