"""An evaluation as settings and arrays, and back."""

from dataclasses import replace
from typing import Any

import numpy as np

from skstrat._data.classes import Classes
from skstrat._data.pool import Output, Pool
from skstrat._data.record import Record
from skstrat._data.strata import Profile, Strata
from skstrat._data.types import Array
from skstrat._evaluation.design import Design
from skstrat._evaluation.state import State
from skstrat._storage.codec import decode, encode, is_storable
from skstrat.metrics._base import Metric
from skstrat.metrics._custom import PerItem
from skstrat.metrics._difference import Difference, difference
from skstrat.metrics._names import resolve_metrics


def _fields(value: Any, *, arrays: bool) -> dict[str, Any]:
    return {k: v for k, v in vars(value).items() if isinstance(v, np.ndarray) == arrays}


def arrays_of(state: State) -> dict[str, Array]:
    """All that is settled by `fit`."""
    owners = {"pool": state.pool, "profile": state.design.strata.profile}
    owners |= {f"output{index}": output for index, output in enumerate(state.pool.outputs)}
    return {"strata.assignment": state.design.strata.assignment} | {
        f"{prefix}.{name}": array
        for prefix, owner in owners.items()
        for name, array in _fields(owner, arrays=True).items()
    }


def settings_of(state: State, params: dict[str, Any]) -> dict[str, Any]:
    pool, aim = state.pool, state.aim
    aim = aim.metric if isinstance(aim, Difference) else aim
    # A model, a clusterer or a generator has done its work by now, and is not needed again.
    stored = {name: encode(value) for name, value in params.items() if is_storable(value)}
    if any(isinstance(metric, PerItem) for metric in resolve_metrics(params["metric"])):
        stored["metric"] = encode(aim)
    return {
        "params": stored,
        "aim": encode(aim),
        "rule": encode(state.design.rule),
        "designed_for": state.design.interval,
        "budget": state.budget,
        "random_state": state.rng.bit_generator.state,
        "size": pool.size,
        "outputs": [_fields(output, arrays=False) for output in pool.outputs],
        "classes": None if pool.classes is None else encode(list(pool.classes.labels)),
        "open_classes": pool.classes is not None and pool.classes.is_open,
        "groups": encode(list(pool.group_names)),
        "counted_classes": list(pool.counted),
    }


def restore(
    settings: dict[str, Any], arrays: dict[str, Array], record: Record, metric: Any
) -> tuple[State, dict[str, Any]]:
    """The state, and the constructor's parameters."""

    def owned(prefix: str) -> dict[str, Any]:
        return {k.split(".")[1]: v for k, v in arrays.items() if k.startswith(f"{prefix}.")}

    labels = settings["classes"]
    pool = Pool(
        size=settings["size"],
        outputs=tuple(Output(**o | owned(f"output{i}")) for i, o in enumerate(settings["outputs"])),
        classes=None
        if labels is None
        else Classes(tuple(decode(labels)), settings["open_classes"]),
        group_names=tuple(decode(settings["groups"])),
        counted=tuple(settings.get("counted_classes", ())),
        **owned("pool"),
    )
    params = {name: decode(value) for name, value in settings["params"].items()}
    aim = _aim(decode(settings["aim"]), metric)
    aim = aim if len(pool.outputs) == 1 else difference(aim)
    strata = Strata(arrays["strata.assignment"], Profile(**owned("profile")))
    design = Design.of(decode(settings["rule"]), strata, aim, pool, settings["designed_for"])
    rng = np.random.Generator(np.random.PCG64())
    rng.bit_generator.state = settings["random_state"]
    state = State(pool, design, aim, record, rng, settings["budget"])
    return state, params if metric is None else params | {"metric": metric}


def _aim(stored: Metric, metric: Any) -> Metric:
    passed = None if metric is None else resolve_metrics(metric)[0]
    if isinstance(stored, PerItem):
        if not isinstance(passed, PerItem):
            raise ValueError(
                f"This evaluation's metric, {stored._name}, is a function, which cannot be "
                "stored. Pass it again in Python: load(path, metric=...)."
            )
        return replace(stored, function=passed.function)
    if passed is not None and passed != stored:
        raise ValueError(
            f"This evaluation aims at {stored._name}, not {passed._name}. Load it without "
            "metric, and ask for another with estimate(metric=...)."
        )
    return stored
