"""How the number was reached, and what it does not say."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from xml.etree.ElementTree import Element

import numpy as np

from skstrat._answers.class_labels import NONE_OF_THESE
from skstrat._data.estimate import Estimate
from skstrat._data.sample import LABELLED
from skstrat._formats.errors import counted
from skstrat._questions.estimates import infer
from skstrat._report.charts import Axis, line_chart
from skstrat._report.markup import bullets, figure, section
from skstrat._report.record import origins
from skstrat._report.rounding import Scale
from skstrat._report.subject import Subject
from skstrat._report.summary import capital, metric_name, progress
from skstrat.exceptions import NotEnoughLabelsError
from skstrat.metrics._hooks import items_that_matter

_MOST_MOMENTS = 10  # each takes a pass over the pool
_CLEAR_SAVING = 1.1


def method(subject: Subject, notes: Sequence[str]) -> Element:
    account = bullets([*origins(subject), *_steps(subject), *notes])
    return section("How the number was reached", account, _history(subject))


def limits(subject: Subject) -> Element:
    return section("What it does not say", bullets(_limits(subject)))


def _n_reused(subject: Subject) -> int:
    sample = subject.engine.sample
    n_inherited = np.count_nonzero(sample.draws.status[: sample.n_inherited] == LABELLED)
    return len(sample.given_position) + int(n_inherited) - sample.n_given


def _steps(subject: Subject) -> Iterator[str]:
    engine, estimate = subject.engine, subject.estimate
    assert estimate is not None
    n_given, n_reused = engine.sample.n_given, _n_reused(subject)
    if (n_drawn := engine.n_labels - n_given - n_reused) and engine.aim.has_ladder:
        yield f"{counted(n_drawn, 'label')} served the threshold, and not the estimate."
    elif n_drawn:
        yield (
            f"{counted(n_drawn, 'item')} out of {subject.pool.n_items:,} got a label"
            + (
                "."
                if subject.is_exact
                else " after a random draw. A draw may favour the items that tell the most, and "
                "the estimate corrects for that, so it can differ from a plain count of the labels."
            )
        )
    if n_reused and (n_strata := len(engine.sample.stratum_names)) > 1:
        yield (
            f"{counted(n_reused, 'label')} came from an earlier random draw within {n_strata:,} "
            "strata of the same items. Each counts by the size of its stratum."
        )
    elif n_reused:
        yield f"{counted(n_reused, 'label')} came from an earlier random draw on the same items."
    if n_given:
        yield (
            f"{counted(n_given, 'label')} came with the data. Such a label counts for its own "
            "item only, since it may not have been chosen at random."
        )
    if estimate.n_reviews:
        yield (
            f"A reviewer answered {estimate.n_reviews:,} of the labelled items again. They were "
            "drawn at random too, doubtful ones more often, and so correct all first labels."
        )
    labels = subject.labels.values(subject.answers[1]) if subject.predicts_classes else []
    if n_unlisted := labels.count(NONE_OF_THESE):
        yield (
            f"For {counted(n_unlisted, 'item')} the {'reviewer' if subject.review else 'labeller'} "
            f"chose “{NONE_OF_THESE}”, which counts as a mistake."
        )
    if items_that_matter(subject.target, subject.pool) is not None:
        yield (
            "Items on which the models agree need no label: they cannot move the difference."
            if subject.is_comparison
            else "Only the items that can move this metric need a label."
        )
    if subject.pool.sample_weight is not None:
        yield "Each item counts by its weight, in every estimate and share."
    if subject.pool.proxy is not None or subject.pool.others:
        yield (
            "A judge's scores or other models' output helped to choose the items and to narrow the "
            "range. They do not stand in for labels: where they are wrong, the labels correct them."
        )
    uniform = estimate.effective_n_labels
    n_true = estimate.n_reviews or estimate.n_labels
    if not subject.is_exact and _CLEAR_SAVING * n_true <= uniform < np.inf:
        yield (
            f"A plain random sample would need about {float(f'{uniform:.2g}'):,.0f} labels "
            f"{'by the reviewer ' * bool(subject.review)}for a range as narrow."
        )
    if estimate.interval == "anytime" and not subject.is_exact:
        yield (
            "The main range is an anytime interval, which holds at whatever moment the labelling "
            "stops. Those of classes, groups and curves assume a number of labels set in advance."
        )
    yield f"Progress: {progress(subject.engine)}"


def _limits(subject: Subject) -> Iterator[str]:
    yield (
        f"It is about these {subject.pool.n_items:,} items. On other data, such as next month's, "
        "the result may differ by more than the range."
    )
    if subject.review:
        yield (
            "It takes the reviewer's answers as true. The range allows for the first labellers' "
            "mistakes, and not for the reviewer's."
        )
    else:
        yield (
            "It takes every label as true. The range does not allow for labellers' mistakes. To "
            "allow for them, have an expert review some of the items: skstrat label --review, or "
            "review() in Python."
        )
    if subject.engine.interval == "fixed" and not subject.is_exact:
        yield (
            "The range is an approximation for a number of labels set in advance. It does not "
            "hold if the labelling was stopped or extended because of the result."
        )
    if _n_reused(subject) or subject.engine.sample.n_given:
        yield "The result is void if the model was trained, tuned or chosen on the earlier labels."


def _history(subject: Subject) -> Element | None:
    engine, last = subject.engine, subject.estimate
    assert last is not None
    if subject.review:
        return None  # The earlier moments would be by the first labels, and the last one not.
    n_steps, moments = len(engine.sample.handed_out_at_step), dict[float, Estimate]()
    steps = np.unique(np.ceil(np.linspace(0, n_steps, _MOST_MOMENTS + 1)[1:-1])).astype(int)
    for step in steps[(steps > 0) & (steps < n_steps)] - 1:
        with suppress(NotEnoughLabelsError):
            result = infer(engine, subject.target, sample=engine.sample.after_step(step))
            moments[result.n_labels] = result
    moments[last.n_labels] = last
    if len(moments) < 3:
        return None
    across = Axis.around([0, last.n_labels], Scale(limits=(0, np.inf)), min(6, last.n_labels))
    name = capital(metric_name(subject.metric)) + ", first minus second" * subject.is_comparison
    name += ", in points" * bool(subject.scale.unit)
    caption = f"The estimate as the labels came in, in the band of its {subject.level} interval."
    guide = []
    if subject.at_least is not None:
        guide = [(across.low, subject.at_least), (across.high, subject.at_least)]
        caption += " The dashed line is what the gate requires."
    points = sorted(moments.items())
    return figure(line_chart(points, across, subject.scale, ("Labels", name), guide=guide), caption)
