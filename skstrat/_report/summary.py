"""The few sentences that a reader in a hurry needs."""

import re

from skstrat._data.book import ENTITIES, FIELDS, TAGS
from skstrat._engine.engine import Engine
from skstrat._formats.errors import counted
from skstrat._questions.labellers import overturned
from skstrat._questions.notes import doubt_about_labels
from skstrat._questions.reviewed import n_beyond_review
from skstrat._report.changes import Changes
from skstrat._report.rounding import rough_share
from skstrat._report.subject import Subject, name_of
from skstrat.metrics import Accuracy, FromConfusionMatrix, Mean, PerItem
from skstrat.metrics._base import Metric
from skstrat.metrics._names import as_given

#: By the form of a set, what one of its classes is called.
CLASS_NOUNS = {TAGS: "tag", ENTITIES: "type", FIELDS: "field"}

_MOST_NAMED = 5
_MEANINGS = {
    r"precision": "the share of the predictions of a class that are right",
    r"recall": "the share of the items of a class that the model finds",
    r"f[\d.]+": "one score for false alarms and misses together, with 100% for neither",
    r"balanced_accuracy": "the share of a class's items that are found, averaged over classes",
    r"top_\d+_accuracy": "the share of items whose class is among the model's first guesses",
    r"specificity": "the share of the items outside a class that the model keeps out of it",
    r"negative_predictive_value": "the share of the items kept out of a class that belong outside",
    r"false_omission_rate": "the share of the items kept out of a class that belong in it",
    r"prevalence": "the share of all items that truly are of a class",
    r"jaccard": "the overlap between the items in a class and those that the model puts there",
    r"roc_auc(_ovr)?": "the chance that an item of a class scores above one outside it",
    r"average_precision": "the share of right alarms, averaged over the thresholds on the score",
    r"matthews_corrcoef|cohen_kappa": "agreement with the labels: 1 is perfect, and 0 is chance",
    r"r2": "the share of the labels' variation that the model explains, with 1 for all of it",
    r"root_mean_squared_error": "a typical error, in which large ones count more; lower is better",
    r"log_loss|brier_score": "a penalty for probabilities that miss the truth; lower is better",
    r"mean_absolute_error": "how far a prediction is from the truth on average; lower is better",
    r"mean_squared_error": "the average square of a prediction's error; lower is better",
    r"wer": "the wrong, missing and added words, as a share of all true words; lower is better",
    r"cer": "the wrong, missing and added characters, as a share of all true ones; lower is better",
}
_MEANINGS_FOR_SETS = {
    r"precision": "the share of the predicted {} that are right",
    r"recall": "the share of the true {} that the model finds",
    r"f[\d.]+": "one score for spurious and missed {} together; higher is better",
    r"jaccard": "the overlap between the predicted and the true {}",
    r"hamming_loss": "the share of all decisions on {} that are wrong; lower is better",
}
_SPELLINGS = {
    r"^wer$": "word error rate",
    r"^cer$": "character error rate",
    r"^hamming": "Hamming",
    r"^f(?=\d)": "F",
    r"^r2": "R²",
    r"^roc auc": "ROC AUC",
    r" ovr": "",
    r"^brier": "Brier",
    r"^jaccard": "Jaccard score",
    r"^cohen": "Cohen's",
    r"^matthews corrcoef": "Matthews correlation",
    r"^(.*) (macro|micro|weighted)$": r"\2-averaged \1",
    r"^(.*) samples$": r"item-averaged \1",
}
_VERDICTS = {
    "above": ("Passed", "The result is shown to be at least {}."),
    "below": ("Failed", "The result is shown to be below the required {}."),
    "undecided": ("Undecided", "The labels so far cannot tell whether the result is at least {}."),
}


def metric_name(metric: Metric) -> str:
    metric = as_given(metric)
    if isinstance(metric, Mean):
        return "average label"
    if _is_users_own(metric):
        return metric.display_name
    name = metric.display_name.replace("_", " ")
    for pattern, spelling in _SPELLINGS.items():
        name = re.sub(pattern, spelling, name)
    label = vars(metric).get("pos_label") if vars(metric).get("average") == "binary" else None
    return name if label is None else f"{name} for “{name_of(label)}”"


def _is_users_own(metric: Metric) -> bool:
    return isinstance(metric, PerItem | FromConfusionMatrix) or not type(
        metric
    ).__module__.startswith("skstrat.")


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def headline(subject: Subject) -> str:
    estimate, items = subject.estimate, counted(subject.pool.n_items, "item")
    if subject.choice is not None and estimate is None:
        return str(subject.choice)
    if estimate is None:
        n_labels = subject.engine.n_labels
        return f"No estimate yet for {items}: " + (
            f"{counted(n_labels, 'label')} cannot support one." if n_labels else "none has a label."
        )
    value, ends = subject.scale.parts(estimate)
    if estimate.n_skipped and not subject.counts_skips:
        items = f"the items that can be labelled among {subject.pool.n_items:,}"
    if subject.pool.sample_weight is not None:
        items += ", by weight"
    name, value = metric_name(subject.metric), value + subject.scale.unit
    if subject.is_comparison:
        size, side = value.lstrip("+\N{MINUS SIGN}"), "below" if estimate.value < 0 else "above"
        finding = f"the first model's {name} is {size} {side} the second's on {items}"
    elif type(subject.metric) is Accuracy:
        finding = f"{'exactly ' * bool(subject.book)}right on {value} of {items}"
    else:
        finding = f"{name} is {value} on {items}"
    if subject.standings is not None:
        finding = f"“{subject.model_name(subject.model)}” leads: {finding}"
    ends = ends or ("exact" if subject.is_exact else "no range yet")
    labels = counted(estimate.n_labels, "label")
    labels += f", {estimate.n_reviews:,} of them reviewed" * bool(estimate.n_reviews)
    return f"{capital(finding)} ({ends}), from {labels}."


def of_review(subject: Subject) -> str:
    """What difference it made."""
    if subject.review is None or subject.estimate is None:
        return ""
    n_overturned = len(overturned(subject.engine))
    sentence = (
        f"That is by the review, which overturned {n_overturned:,} of the "
        f"{counted(subject.review.n_labels, 'first label')} that it checked."
    )
    if subject.without_review is None:
        return sentence
    value, ends = subject.scale.parts(subject.without_review)
    alone = value + subject.scale.unit + f" ({ends})" * bool(ends)
    return f"{sentence} The first labels alone would say {alone}."


def ranking(subject: Subject) -> str:
    """Which model is better, where there are several; or the threshold that was aimed at."""
    if subject.choice is not None and subject.estimate is not None:
        return str(subject.choice)
    estimate, is_gain = subject.estimate, subject.metric.greater_is_better
    if estimate is not None and subject.standings is not None:
        rivals = [subject.model_name(m) for m in subject.contenders if m != subject.model]
        if not rivals:
            return f"It is shown to be the best of the {len(subject.pool.outputs)} models."
        named = ", ".join(f"“{name}”" for name in rivals[:_MOST_NAMED])
        more = f" and {len(rivals) - _MOST_NAMED} more" * (len(rivals) > _MOST_NAMED)
        standing = "Level with it" if subject.is_exact else "Not ruled out as the best"
        return f"{standing}: {named}{more}."
    if estimate is None or not subject.is_comparison:
        return ""
    if estimate.low <= 0 <= estimate.high:
        is_tie = subject.is_exact
        return "The models are level." if is_tie else "The labels do not show which model is ahead."
    if is_gain is None:
        return f"The first model's value is {'higher' if estimate.low > 0 else 'lower'}."
    return f"The {'first' if (estimate.low > 0) == is_gain else 'second'} model is better."


def verdict(subject: Subject) -> tuple[str, str]:
    """The gate's word, and its sentence."""
    assert subject.at_least is not None
    word, sentence = _VERDICTS[subject.decision]
    bar = subject.scale.plain(subject.at_least) + subject.scale.unit
    if subject.skips_could_overturn:
        sentence += " That leaves out the skipped items, which could overturn this verdict."
    return word + " so far" * (subject.is_interim and word != "Undecided"), sentence.format(bar)


def how_to_read(subject: Subject) -> str:
    sentences = []
    if subject.choice is not None and subject.choice.threshold is not None:
        sentences.append(
            f"A threshold chosen this way keeps its promise in {subject.level} of evaluations. "
            f"That is on these {subject.pool.n_items:,} items, with every label taken as true."
        )
    if subject.estimate is None:
        return " ".join([*sentences, subject.why_no_estimate]) if subject.engine.n_labels else ""
    if not _is_users_own(as_given(subject.metric)):
        base = re.sub(r"_(macro|micro|weighted|samples)$", "", subject.metric.display_name)
        form = subject.book.form if subject.book else ""
        known = _MEANINGS_FOR_SETS if form in CLASS_NOUNS else _MEANINGS
        meanings = (text for name, text in known.items() if re.fullmatch(name, base))
        if meaning := next(meanings, None):
            sentences.append(f"{capital(metric_name(subject.metric))} is {meaning.format(form)}.")
    if subject.is_exact:
        sentences.append("Every item that bears on the result has an answer, so it is exact.")
    elif subject.estimate.low < subject.estimate.high:
        sentences.append(
            f"The range in brackets is a {subject.level} confidence interval: ranges made this "
            f"way are meant to hold the true value in {subject.level} of evaluations."
        )
    return " ".join(sentences)


def cautions(subject: Subject) -> list[str]:
    """What must be read together with the number."""
    estimate, found = subject.estimate, []
    if estimate is None:
        return []
    if doubt := doubt_about_labels(subject.engine):
        found.append(doubt)
    if n_beyond := n_beyond_review(subject.engine):
        found.append(
            f"The result leaves out {counted(n_beyond, 'first label')} that came after the "
            "review's draws. They count once the review goes on."
        )
    if subject.engine.review is not None and subject.review is None:
        found.append("The review has no answers yet, so this takes the first labels as true.")
    if subject.is_interim:
        found.append(
            "This is an interim result. The range holds once the budget is used, and not if "
            "labelling stops because the result looks good."
        )
    if estimate.low == estimate.high and not subject.is_exact:
        found.append(
            "The labels so far show no variation, so they cannot say how far off the result may "
            "be. Other items may well differ."
        )
    if estimate.n_passed_over:
        found.append(
            f"The labeller passed over {counted(estimate.n_passed_over, 'item')}. The range is "
            "wider to cover any answer there, and narrows with an answer or a skip for each."
        )
    if estimate.n_skipped and subject.counts_skips:
        found.append(
            f"Nobody could label {counted(estimate.n_skipped, 'item')}. The result counts all such "
            "items as wrong. The figures for classes and confidence leave them out."
        )
    elif estimate.n_skipped:
        found.append(
            f"Nobody could label {counted(estimate.n_skipped, 'item')}. The result leaves out all "
            f"such items, whose share is estimated at {rough_share(estimate.skipped_share)}."
        )
    return found + [c for stage in subject.stages for c in Changes(subject, stage).cautions()]


def progress(engine: Engine) -> str:
    review = "" if engine.review is None else f" Review: {_progress(engine.review, 'answer')}"
    return _progress(engine, "label") + review


def _progress(engine: Engine, noun: str) -> str:
    parts = [counted(engine.n_labels, noun)]
    if n_pending := len(engine.pending):
        parts.append(f"{n_pending:,} awaiting an answer")
    if engine.budget is None:
        parts.append("no budget set")
    else:
        parts.append(f"{engine.n_left:,} left to hand out of a budget of {engine.budget:,}")
    return "; ".join(parts) + "."
