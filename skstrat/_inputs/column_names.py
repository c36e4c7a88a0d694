"""What usual column names mean, in a file and in a frame alike."""

import re

from skstrat._formats.text import name_key, tidy

_USUAL = {
    "id": "id item_id sample_id example_id row_id record_id uid uuid",
    "prediction": "y_pred prediction pred predicted predictions preds y_hat predicted_label "
    "pred_label predicted_class pred_class model_prediction label_pred",
    # These count only where no column has one of the names above.
    "rarer prediction": "predict prediction_label prediction_class y_predicted pred_y",
    "confidence": "confidence conf confidences confidence_score max_prob max_probability",
    # These may be a confidence, or a binary model's probability of one class.
    "score": "score probability proba prob y_score y_prob y_proba pred_prob pred_proba",
    "label": "label y_true true_label true_class ground_truth gold gold_label truth actual labels",
    "correct": "correct is_correct verdict",
}
_ROLE_OF = {name_key(name): role for role, names in _USUAL.items() for name in names.split()}
_PREFERENCE = {key: rank for rank, key in enumerate(_ROLE_OF)}

_LOG = r"logit|log[_ ]?(?:probability|proba|prob|p)"
_WORD = rf"(?:{_LOG}|probability|proba|prob|p|score|confidence|conf|\.pred)"
_CLASS_COLUMN = re.compile(
    rf"{_WORD}\s*[(\[](.+)[)\]]|{_WORD}[_ .:](.+)|(.+)[_ .]{_WORD}|{_WORD}([0-9]+)", re.IGNORECASE
)
_LOG_WORD = re.compile(rf"(?<![a-z])({_LOG})s?(?![a-z])")
_NESTED = re.compile(r"y?(proba?|probabilit(y|ie))s?|scores|(logit|logprob)s|toplogprobs")
_MODEL_WORD = re.compile(
    r"(?<![a-z])(pred(ict(ion|ed)?)?|conf(idence)?|(log)?prob(a|ability|abilitie)?|logit)s?(?![a-z])"
)
_DECISION_WORD = re.compile(r"pred|decision|decided|guess|output|thresh|model|chosen|hat\b")


def role_of(name: object) -> str | None:
    """``"id"``, ``"prediction"``, ``"confidence"``, ``"score"``, ``"label"`` or ``"correct"``."""
    return _ROLE_OF.get(name_key(str(name)).removesuffix("?"))


def preference(name: str) -> int:
    """Of two usual names for one role, the lower is the more usual."""
    return _PREFERENCE[name_key(name).removesuffix("?")]


def class_of_column(name: object) -> str | None:
    """``cat`` for ``proba_cat``, ``P(cat)``, ``logit_cat`` or ``cat_prob``."""
    text = tidy(str(name))
    match = None if role_of(text) or _LOG_WORD.fullmatch(text) else _CLASS_COLUMN.fullmatch(text)
    return tidy(match[match.lastindex or 0]) if match else None


def scale_of(name: object) -> str | None:
    """``"logit"`` or ``"log"``, where the name says so."""
    match = _LOG_WORD.search(str(name).lower())
    return match and ("logit" if match[1] == "logit" else "log")


def prefix_of_nested(name: object) -> str | None:
    """For a column whose cells may each hold all of an item's scores, what to call its parts."""
    match = _NESTED.fullmatch(name_key(str(name)))
    return match and f"{match[3] or 'proba'}_"


def suggests_prediction(name: object) -> bool:
    return bool(_DECISION_WORD.search(str(name).lower()))


def may_sway_labeller(name: str) -> bool:
    """Whether a column looks like a model's output or an earlier answer."""
    role = role_of(name) or role_of(name.partition(":")[0])
    return role not in (None, "id") or bool(_MODEL_WORD.search(name.lower()))
