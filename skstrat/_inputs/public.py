"""The command line's reader, for scripts."""

from collections.abc import Sequence
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from skstrat._answers.vocabulary import Vocabulary
from skstrat._data.book import SETS, STRUCTURE, TEXT
from skstrat._data.checks import check_choice
from skstrat._formats.text import cell_text
from skstrat._inputs.named_classes import Numbered, named_classes
from skstrat._inputs.tables.file_cells import read_file
from skstrat._inputs.tables.predictions import output_frame
from skstrat._inputs.tables.roles import Columns, in_words_of

_WORDS = {
    "--classes open": 'classes="open"',
    "--metric mean_absolute_error": "regression=True",
    "--kind tags": 'kind="tags"',
}


def read_predictions(
    path: str | PathLike[str],
    *,
    id: str | None = None,
    prediction: str | None = None,
    confidence: str | None = None,
    probabilities: str | Sequence[str] = (),
    label: str | None = None,
    correct: str | None = None,
    keep: str | Sequence[str] | None = None,
    ignore: str | Sequence[str] = (),
    classes: Any = None,
    regression: bool = False,
    kind: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read a file of predictions as ``skstrat fit`` does, into a frame that ``fit`` takes as X.

    Parameters
    ----------
    path : str or path
        CSV, TSV, JSON Lines, JSON, Parquet or xlsx.
    id, prediction, confidence, label, correct : str, optional
        The column of each role, where it has no usual name; ``doc.answer`` is a nested field. In
        a file of several models, with columns such as ``y_pred:NAME``, `prediction` may be one's
        ``NAME``.
    probabilities : str or list of str, optional
        One column a class, or a binary model's one. Here and below, ``*`` stands for any text.
    keep : str or list of str, optional
        The further columns to return. By default those that look like no output and no answer.
    ignore : str or list of str, optional
        Columns neither to use nor to return.
    classes : list, mapping or "open", optional
        Classes beyond those that the model predicts. A mapping such as ``id2label`` also names
        the ids in the file. ``"open"`` takes any label.
    regression : bool, default=False
        Whether predictions and labels are numbers, not classes.
    kind : {"tags", "entities", "fields", "text", "structure"}, optional
        What an answer is, if not one class. Lists, dicts and tables such as ``pred_TAG`` are
        known without it. ``"structure"`` takes any JSON as it is, for a metric of your own.
    encoding : str, optional
        By default it is detected.

    Returns
    -------
    DataFrame
        As far as the file has them: ``id``, ``y_pred``, ``confidence`` or a ``proba_<class>``
        for each class, ``y_true`` or ``correct`` (missing where a cell is empty), and the further
        columns. ``fit`` takes only the model's output from it, and the classes from its ``attrs``.

    Raises
    ------
    ValueError
        If the file is ambiguous or has bad rows, which the message names.

    Notes
    -----
    Scores are read by these rules, also by the command line and from a frame:

    - Percentages, log-probabilities (also minus infinity) and columns named as logits become
      probabilities. Any other scores count by their order, and log loss and the Brier score
      refuse them.
    - A confidence is the probability of the predicted class. With a moved threshold the highest
      probability is not always that, so give the table.
    - Without a prediction column, the likeliest class is taken. If another column may hold the
      model's choice, by its name or because it follows a threshold, name it or set it aside.
    - Columns named after classes go by their names, in any order.
    - Numbered columns, such as ``proba_0`` and ``proba_1``, are named in order by as many other
      `classes`. They are refused if the numbers, the order of the classes or the predictions say
      otherwise, or if `classes` is a set.
    - Records of ``label`` and ``score``, ``token`` and ``logprob``, ``class`` and ``probability``
      or the like, and pairs of a name and a score, go by their names, in any letter case. Of only
      the likeliest few, the best is the prediction, and the rest serve top-k accuracy.
    - One probability is of the class that its name or the predictions show, or else of 1 or true.
      Failing that, it is of the last of `classes` if that is also the greater, or of
      ``--pos-label`` if that is the last or the greater. Otherwise name it as in ``proba_spam``.
    - A ``score`` or ``confidence`` that puts one of two predicted classes wholly below the other
      is the probability of the higher one. A ``score`` with neither predictions nor verdicts is
      ambiguous: name it as `probabilities` or `confidence`.

    Examples
    --------
    >>> from skstrat import ActiveEvaluator, read_predictions
    >>> pool = read_predictions("predictions.csv")  # doctest: +SKIP
    >>> evaluator = ActiveEvaluator(budget=300).fit(pool)  # doctest: +SKIP
    """
    asked = Columns(
        id=id,
        predictions=_listed(prediction),
        confidences=_listed(confidence),
        probabilities=_listed(probabilities),
        label=label,
        correct=correct,
        ignored=_listed(ignore),
        carried=None if keep is None else _listed(keep),
        is_regression=regression,
        kind=kind and check_choice("kind", kind, (*SETS, TEXT, STRUCTURE)),
    )
    is_open = isinstance(classes, str) and classes == "open"
    if isinstance(classes, set | frozenset):
        raise ValueError(f'classes must be a list of labels or "open"; got {classes!r}.')
    named = named_classes(classes)
    named = named if isinstance(named, Numbered) else list(map(cell_text, named))
    with in_words_of(_WORDS):
        pool = read_file(Path(path), asked, classes=named, is_open=is_open, encoding=encoding)
    columns = {"id": pool.ids, **output_frame(pool.X, pool.y_pred)}
    y = pool.y
    if is_open and y is not None and not (regression or pool.columns.kind):
        # 7 is a number where the classes are.
        vocabulary = Vocabulary(pool.classes or ())
        texts = list(dict.fromkeys(label for label in y if isinstance(label, str)))
        typed = {text: new for text in texts for new in vocabulary.new_classes([text])}
        y = np.fromiter((typed.get(label, label) for label in y), object)
    columns |= {"y_true": y, "correct": pool.correct}
    own = {name: np.asarray(cells) for name, cells in columns.items() if cells is not None}
    further = {n: _typed(cells) for n, cells in pool.carried.items() if n not in own}
    frame = pd.DataFrame(own | further, copy=False).infer_objects()
    frame.attrs["skstrat_classes"] = "open" if is_open else pool.classes or None
    return frame


def _listed(names: str | Sequence[str] | None) -> list[str]:
    return [names] if isinstance(names, str) else list(names or ())


def _typed(cells: pd.Series) -> Any:
    """Numbers, unless a cell would lose something as one, as 007 or a long id would."""
    if cells.dtype.kind != "i" and not cells.str.match(r"-?(0[0-9]|[0-9]{16})").any():
        with suppress(ValueError):
            cells = pd.to_numeric(cells)
    return cells.to_numpy()
