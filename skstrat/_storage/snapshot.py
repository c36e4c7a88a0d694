"""An evaluation as settings and arrays, and back."""

from dataclasses import astuple, replace
from typing import Any

import numpy as np

from skstrat._data.classes import Classes
from skstrat._data.pool import Output, Pool
from skstrat._data.reach import Reach
from skstrat._data.sample import Sample
from skstrat._data.strata import Strata
from skstrat._data.types import Array
from skstrat._design.aim import Aim
from skstrat._design.design import CatchUp, Design
from skstrat._engine.engine import Engine
from skstrat._engine.review import Review
from skstrat._forecast.lesson import Lesson
from skstrat._forecast.regression import Learnt
from skstrat._storage import books
from skstrat._storage.codec import decode, encode, is_storable
from skstrat._storage.schema import FIRST_STAGE, REVIEW_STAGE, counts_of
from skstrat.allocation._base import resolve_allocation
from skstrat.metrics import PerItem
from skstrat.metrics._base import Metric
from skstrat.metrics._names import as_given, for_pool, resolve_metrics

ANY_METRIC = object()  # as `metric`: only the labels are wanted, so a function may be missing
_OWN_METRIC = "own"  # stands for a metric whose class is the user's


def _fields(value: Any, *, arrays: bool) -> dict[str, Any]:
    return {k: v for k, v in vars(value).items() if isinstance(v, np.ndarray) == arrays}


def _holds_function(metric: Metric) -> bool:
    return hasattr(metric, "function") or not is_storable(metric)


def is_self_contained(engine: Engine) -> bool:
    """Whether its file alone is enough to draw more: it has no function or rule of the user's."""
    return not _holds_function(as_given(engine.aim.metric)) and is_storable(engine.design.rule)


def remember(engine: Engine, params: dict[str, Any]) -> None:
    """Note the constructor's parameters, to be saved with the evaluation."""
    # A model, a clusterer or a generator has done its work by now, and is not needed again.
    engine.params = {name: encode(value) for name, value in params.items() if is_storable(value)}
    if any(map(_holds_function, metrics := resolve_metrics(params["metric"]))):
        aim = as_given(engine.aim.metric)
        engine.params |= {"metric": encode(aim)} if is_storable(aim) else {}
    elif "metric" not in engine.params:  # scikit-learn's functions are saved as ours
        engine.params["metric"] = encode(metrics if len(metrics) > 1 else metrics[0])


def remembered(engine: Engine) -> dict[str, Any]:
    return {name: decode(value) for name, value in engine.params.items()}


def arrays_of(engine: Engine) -> dict[str, Array]:
    """All that is settled by `fit`."""
    return held_arrays(engine) | books.arrays_of(engine.pool)


def held_arrays(engine: Engine) -> dict[str, Array]:
    """Those that are arrays in memory too."""
    pool, design = engine.pool, engine.design
    owners: dict[str, Any] = {"pool": pool}
    owners |= {f"output{index}": output for index, output in enumerate(pool.outputs)}
    owners |= {f"other{index}": output for index, output in enumerate(pool.others)}
    owners |= {f"learnt_{name}": learnt for name, learnt in design.lesson.parts.items()}
    arrays = {
        f"{prefix}.{name}": array
        for prefix, owner in owners.items()
        for name, array in _fields(owner, arrays=True).items()
    }
    if design.fixed_strata is not None:
        arrays["strata.assignment"] = design.fixed_strata.assignment
    return arrays | {f"frames.{index}": frame for index, frame in enumerate(design.start.frames)}


def settings_of(engine: Engine) -> dict[str, Any]:
    pool, design, metric = engine.pool, engine.design, as_given(engine.aim.metric)
    columns = {name: learnt.columns for name, learnt in design.lesson.parts.items()}
    return {
        "params": engine.params,
        "aim": encode(metric) if is_storable(metric) else [_OWN_METRIC, metric.display_name],
        "goal": engine.aim.goal,
        "at_least": engine.aim.at_least,
        "rule": encode(design.rule) if is_storable(design.rule) else None,
        "designed_for": design.interval,
        "frame": design.frame,
        "n_strata": None if design.fixed_strata is None else len(design.fixed_strata),
        "catch_up": design.catch_up and astuple(design.catch_up),
        "lesson": vars(design.lesson) | {"parts": columns},
        "stages": list(map(_stage_of, engine.stages)),
        "reach_sizes": reach_of(engine).sizes,
        "stratum_names": engine.sample.stratum_names,
        "source": engine.source,
        "seed": engine.seed,
        "size": pool.size,
        "identity": pool.identity,
        "outputs": [_fields(output, arrays=False) for output in pool.outputs],
        "others": [_fields(output, arrays=False) for output in pool.others],
        "model_names": encode(list(pool.model_names)),
        **books.settings_of(pool),
        "groups": encode(list(pool.group_names)),
    }


def _stage_of(engine: Engine) -> dict[str, Any]:
    state = engine.rng.bit_generator.state
    return {"budget": engine.budget, "random_state": state} | counts_of(engine.sample)


def _generator(stage: dict[str, Any]) -> np.random.Generator:
    rng = np.random.Generator(np.random.PCG64())
    rng.bit_generator.state = stage["random_state"]
    return rng


def reach_of(engine: Engine) -> Reach:
    return engine.review.reach if isinstance(engine.review, Review) else Reach()


def restore_review(settings: dict[str, Any], first: Engine, sample: Sample, reach: Reach) -> Review:
    stage = settings["stages"][REVIEW_STAGE]
    return Review(first, sample, reach, _generator(stage), stage["budget"])


def restore(
    settings: dict[str, Any],
    arrays: dict[str, Array],
    sample: Sample,
    *,
    metric: Any = None,
    allocation: Any = None,
    earlier: Engine | None = None,
) -> Engine:
    """`earlier` is a former state of the same evaluation, whose design need not be made again."""
    frames = _owned(arrays, "frames")
    sample.frames = tuple(frames[str(index)] for index in range(len(frames)))
    sample.stratum_names = tuple(settings.get("stratum_names", ()))
    stage = settings["stages"][FIRST_STAGE]
    classes = books.classes_of(settings, arrays, earlier.pool.classes if earlier else None)
    pool, rng = _pool(settings, arrays, classes), _generator(stage)
    if earlier and (classes is None or classes.keeps_design_of(earlier.design.pool.classes)):
        engine = earlier.restarted(rng)
        engine.sample, engine.pool, engine.forecasts = sample, pool, earlier.forecasts
        engine.budget = stage["budget"]
    else:
        design = _design(settings, arrays, pool, sample, metric, allocation)
        engine = Engine(design, sample, rng, stage["budget"])
    engine.source, engine.seed = settings["source"], settings["seed"]
    engine.params = settings["params"]
    engine.confidence_level = engine.params.get("confidence_level", 0.95)
    engine.interval = engine.params.get("interval", "fixed")
    return engine


def _owned(arrays: dict[str, Array], prefix: str) -> dict[str, Any]:
    return {k.split(".")[1]: v for k, v in arrays.items() if k.startswith(f"{prefix}.")}


def _pool(settings: dict[str, Any], arrays: dict[str, Array], classes: Classes | None) -> Pool:
    def outputs(kind: str) -> tuple[Output, ...]:
        listed = enumerate(settings[f"{kind}s"])
        return tuple(Output(**plain | _owned(arrays, f"{kind}{i}")) for i, plain in listed)

    return Pool(
        size=settings["size"],
        outputs=outputs("output"),
        others=outputs("other"),
        classes=classes,
        group_names=tuple(decode(settings["groups"])),
        model_names=tuple(decode(settings["model_names"])),
        identity=settings["identity"],
        **_owned(arrays, "pool"),
    )


def _design(
    settings: dict[str, Any],
    arrays: dict[str, Array],
    pool: Pool,
    sample: Sample,
    metric: Any,
    allocation: Any,
) -> Design:
    rule, n_strata, catch_up = decode(settings["rule"]), settings["n_strata"], settings["catch_up"]
    if allocation is not None:
        if rule is not None:
            raise ValueError(f"This evaluation has its rule, {rule!r}: load it without allocation.")
        rule = resolve_allocation(allocation)
    parts = {
        name: Learnt([tuple(column) for column in columns], **_owned(arrays, f"learnt_{name}"))
        for name, columns in settings["lesson"]["parts"].items()
    }
    inherited = sample.draws.take(slice(sample.n_inherited))
    start = replace(
        sample,
        draws=inherited,
        rounds=sample.rounds[: inherited.round.max(initial=-1) + 1],
        n_handed_out=sample.n_inherited,
        handed_out_at_step=[],
    )
    return Design(
        pool=pool,
        aim=Aim(
            for_pool(_aim(decode(settings["aim"]), metric), pool),
            settings["goal"],
            settings.get("at_least"),
        ),
        rule=rule,
        interval=settings["designed_for"],
        start=start.copy(),
        frame=settings["frame"],
        fixed_strata=None if n_strata is None else Strata(arrays["strata.assignment"], n_strata),
        lesson=Lesson(**settings["lesson"] | {"parts": parts}),
        catch_up=catch_up and CatchUp(*catch_up),
    )


def _aim(stored: Any, metric: Any) -> Metric:
    is_own, aim = not isinstance(stored, Metric), stored
    name = stored[1] if is_own else stored.display_name
    passed: Any = None if metric in (None, ANY_METRIC) else resolve_metrics(metric)[0]
    if metric is ANY_METRIC:
        aim = PerItem(None, name=name) if is_own else stored  # type: ignore[arg-type]
    elif is_own and passed is not None and passed.display_name == name and not is_storable(passed):
        aim = passed
    elif hasattr(stored, "function") and type(passed) is type(stored):
        aim = replace(stored, function=passed.function)
    elif is_own or hasattr(stored, "function"):
        raise ValueError(
            f"This evaluation's metric, {name}, is a function, which cannot be stored. Pass it "
            "again in Python: load(path, metric=...)."
        )
    elif passed is not None and passed != stored:
        raise ValueError(
            f"This evaluation aims at {name}, not {passed.display_name}. Load it without metric, "
            "and ask for another with estimate(metric=...)."
        )
    assert isinstance(aim, Metric)
    return aim
