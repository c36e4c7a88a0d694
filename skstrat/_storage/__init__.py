"""Saved evaluations: one SQLite file with a format version, and no pickle.

settings
    JSON with the parameters, classes, source, seed and each array's type and checksum; under
    `stages` each stage's budget, random state and counts; under `reach_sizes` how many rows of
    `reach` each round of a review could draw. A SHA-256 digest of all that can change.
arrays
    The pool, any strata, the rounds' frames and what `learn_from` taught, as little-endian bytes
    in parts. Written once.
given
    Answers given to `fit`.
rounds, draws
    Each round's cells and frame; each draw's position, probability, credit, batch, status and
    answer.
reach
    The items that a review draws from, with their first labels as it met them.
log
    Time, action, position, the answer and the one before it as JSON, labeller and note. Rows are
    only added.
handouts
    The names and digests of batch files, and the items that the page took.
cli_settings, cli_columns
    Ids, shown columns and the pool's pandas index, in chunks.

The tables from `given` to `handouts` begin with a `stage` column, which is 0 for first labels and
1 for a review. `save` refuses if the file has gone further in either stage.

Outside the log, an answer is the number of its class in `settings`, a true value, -1 for a bare
verdict of wrong, or -2 where both of two differing models are right. For a Dask pool,
`draws.position` is a row of the reserve, and the array `pool.position` gives its place in the pool.
Forecasts are not stored: they are fitted again from the answers.

Each change is one transaction. A new file is written under another name, and appears only when
complete.
"""

from skstrat._storage.access import create, edit, read, save
from skstrat._storage.snapshot import ANY_METRIC, is_self_contained, remember, remembered

__all__ = [
    "ANY_METRIC",
    "create",
    "edit",
    "is_self_contained",
    "read",
    "remember",
    "remembered",
    "save",
]
