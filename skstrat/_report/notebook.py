"""A fitted evaluation as a notebook shows it: its estimate and its progress."""

from skstrat._engine.engine import Engine
from skstrat._report import summary
from skstrat._report.markup import as_html, tag
from skstrat._report.review import agreement
from skstrat._report.subject import Subject

# A notebook shares one page among all outputs, and may be dark: inline styles, and no colours.
_BOX = "border-left: 3px solid; padding: .2em .9em; margin: .4em 0; max-width: 46em"
_NO_FORMULAS = "tex2jax_ignore mathjax_ignore"


def status(engine: Engine) -> dict[str, str]:
    """By media type."""
    try:
        subject = Subject(engine)
    except ValueError as error:  # Showing an object must not fail, whatever its settings are.
        lines = [f"No estimate: {error}"]
    else:
        lines = [summary.headline(subject), summary.ranking(subject), summary.of_review(subject)]
        lines.append(agreement(subject))
        if subject.estimate is not None and subject.estimate.low < subject.estimate.high:
            kind = "anytime" if engine.interval == "anytime" else "confidence"
            lines.append(f"The range is a {subject.level} {kind} interval.")
        lines = [*filter(None, lines), *summary.cautions(subject)]
    lines.append(summary.progress(engine))
    stage = engine.review or engine
    n_done = max(stage.n_handed_out - len(stage.pending), 0)
    n_wanted = stage.n_handed_out + stage.n_left
    bar = None if stage.budget is None else tag("progress", value=n_done, max=max(n_wanted, 1))
    rest = (tag("div", line) for line in lines[1:])
    box = tag("div", tag("b", lines[0]), *rest, bar, style=_BOX, class_=_NO_FORMULAS)
    return {"text/plain": "\n".join(lines), "text/html": as_html(box)}
