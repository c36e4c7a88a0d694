"""Several models side by side."""

from dataclasses import replace
from xml.etree.ElementTree import Element

from skstrat._report.charts import Row, interval_table
from skstrat._report.markup import figure, section
from skstrat._report.subject import Subject
from skstrat._report.summary import capital, metric_name


def leaderboard(subject: Subject) -> Element | None:
    if (standings := subject.standings) is None:
        return None
    order = sorted(
        range(len(standings.values)),
        key=lambda model: abs(standings.values[model] - standings.values[standings.leader]),
    )
    can_be = "best" if subject.is_exact or len(subject.contenders) == 1 else "may be best"
    rows = [
        Row(subject.model_name(model), [standings.estimates[model]], note)
        for model in order
        for note in [can_be if model in subject.contenders else "ruled out"]
    ]
    titles = ["Model", capital(metric_name(subject.metric)), "Standing"]
    caption = (
        f"Each dot is an estimate, and its bar a {subject.level} interval for that model alone. "
        "The standing compares the models item by item, so one can be ruled out although its bar "
        "overlaps the leader's. Among close models, the leader's own figure tends to flatter it, "
        "so its interval at the top of this report is wider, to allow for the choice."
    )
    return section("Leaderboard", figure(interval_table(titles, rows, subject.scale), caption))


def comparison(subject: Subject) -> Element | None:
    if not subject.is_comparison:
        return None
    name = capital(metric_name(subject.metric))
    unit = ", in percentage points" if subject.scale.unit else ""
    gap = interval_table(
        ["", f"{name}{unit}", ""], [Row("First minus second", [subject.estimate])], subject.scale, 0
    )
    caption = (
        f"The dot is the estimate, and the bar its {subject.level} interval. The dashed line is no "
        "difference: a bar that crosses it leaves open which model is ahead."
    )
    return section("The two models", figure(gap, caption), _each_model(subject, name))


def _each_model(subject: Subject, name: str) -> Element | None:
    own = [subject.detail(subject.of_model(subject.metric, model)) for model in (0, 1)]
    if not all(own):
        return None
    limits = subject.metric.limits(subject.own)
    scale = replace(subject.scale, is_difference=False, limits=limits, bar=None)
    rows = [Row(subject.model_name(model), [result]) for model, result in enumerate(own)]
    caption = (
        f"Each model alone, with its {subject.level} interval. The labels were chosen to tell the "
        "two apart, so judge that by the difference above."
    )
    return figure(interval_table(["Model", name, ""], rows, scale), caption)
