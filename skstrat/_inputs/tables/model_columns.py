"""Several models in one frame or file, whose columns are named ``field:model``."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from typing import Any

from skstrat._formats.errors import FileError, listed, quoted
from skstrat._formats.table import Table
from skstrat._inputs.column_names import class_of_column, role_of
from skstrat._inputs.tables.output_columns import check_output, find_output
from skstrat._inputs.tables.roles import Columns
from skstrat._inputs.tables.text_scores import typed_head

#: One model's columns, and the name that each would have in a table of its own.
Fields = dict[Any, str]


def fields_by_model(
    names: Iterable[Any], is_field: Callable[[str], object] = lambda _: True
) -> dict[str, Fields]:
    """Of the columns that are named ``field:model``."""
    found: dict[str, Fields] = {}
    for name in names:
        field, _, model = str(name).partition(":")
        if model and is_field(field):
            found.setdefault(model, {})[name] = field
    return found


def as_fields(frame: Any, fields: Fields) -> Any:
    """One model's part of a pandas or Dask frame."""
    return frame[list(fields)].rename(columns=fields)


@dataclass(frozen=True)
class ModelColumns:
    """One model's columns, as if they were a file of their own."""

    table: Table
    columns: Columns
    fields: Fields


def find_models(
    table: Table, asked: Columns, classes: Sequence[str]
) -> tuple[dict[str, ModelColumns], dict[str, ModelColumns], Columns]:
    """The evaluated and the other models that flags name, and the flags with their columns."""
    fields = fields_by_model(table.names, lambda field: role_of(field) or class_of_column(field))
    if asked.predictions and set(asked.predictions) <= fields.keys() - set(table.names):
        asked = replace(asked, models=asked.predictions, predictions=())

    def named(patterns: Sequence[str], without: Sequence[str] = ()) -> dict[str, ModelColumns]:
        # A model may also be one column of predictions. No pattern takes the true labels for it.
        free = [name for name in asked.free(table) if not role_of(name) or name in patterns]
        bare = {name: {name: "y_pred"} for name in free}
        found: dict[str, Fields] = {}
        for pattern in patterns:
            for known in (fields, bare):
                if fitting := [name for name in known if _fits(name, pattern)]:
                    found |= {name: known[name] for name in fitting}
                    break
            else:
                raise FileError(
                    f"{table.source} has no model or column {quoted(pattern)}. It has "
                    f"{listed([*fields] or table.names, 30)}."
                )
        return {
            name: _model(table, name, own, asked, classes)
            for name, own in found.items()
            if name not in without and not own.keys() & set(asked.predictions)
        }

    if asked.models and asked.scores:
        raise FileError(
            "Models that are chosen by name take their scores from columns such as "
            "'confidence:NAME'. Leave out --confidence and --probabilities."
        )
    models = named(asked.models)
    others = named(asked.other_models, list(models))
    taken = [name for model in [*models.values(), *others.values()] for name in model.fields]
    if len(models) == 1 and not (asked.label or asked.correct):
        (own,) = models.values()
        verdicts = [name for name, field in own.fields.items() if role_of(field) == "correct"]
        asked = replace(asked, correct=next((v for v in verdicts if v not in asked.ignored), None))
    return models, others, replace(asked, models=[*models], other_models=[*others], of_models=taken)


def _fits(name: str, pattern: str) -> bool:
    return name == pattern or ("*" in pattern and fnmatchcase(name.lower(), pattern.lower()))


def _model(
    table: Table, name: str, fields: Fields, asked: Columns, classes: Sequence[str]
) -> ModelColumns:
    source = f"the model {quoted(name)} in {table.source}"
    nulls = {fields[column]: rows for column, rows in table.nulls.items() if column in fields}
    own = replace(table, source=source, frame=as_fields(table.frame, fields), notes=[], nulls=nulls)
    plain = Columns(is_regression=asked.is_regression, kind=asked.kind)
    found = find_output(typed_head(own, plain), plain, classes)
    check_output(own, found, plain)
    return ModelColumns(own, found, fields)
