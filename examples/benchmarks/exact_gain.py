"""Gain with little noise, for tuning: each round's exact variance, from the known labels.

Only what the rounds learnt is left to chance, so a few dozen runs do the work of thousands. It is
exact for means, and linearised for other metrics. It reads the engine's insides, and serves the
default design only. Confirm what it says with ``simulate``.
"""

import numpy as np

from skstrat._data.book import Book
from skstrat._design.by_cells import CellPlanner
from skstrat._inference.totals import Piece
from skstrat.metrics._hooks import per_item, settled, traits_of
from skstrat.study._methods import quietly
from skstrat.study._past import Oracle


class _Recorder(CellPlanner):
    def cut(self, order, remaining, mass, n_cells):
        cells = super().cut(order, remaining, mass, n_cells)
        self.rounds.append((self.units.strata, order, cells))
        return cells


def recorded_run(fitted, oracle, seed, **options):
    """A run of a fitted evaluation, and how each of its rounds was cut into cells."""
    evaluation = fitted._restarted(seed)
    engine = evaluation._engine
    recorder = _Recorder(engine.design)
    vars(recorder).update(vars(engine.planner), rounds=[])
    engine.planner = recorder
    answers = options.pop("answers", "labels")
    evaluation._run(oracle, options.pop("batch_size", 50), answers, lambda: None)
    vars(fitted._engine.planner).update(vars(recorder))
    return evaluation, recorder.rounds


def _round_variance(residual, is_left, units, order, cells):
    """Of one draw a cell. Cells that share a unit take its items at random."""
    first, second = (units.sums(is_left * residual**power)[order] for power in (1, 2))
    sizes = np.diff(cells.stratum_ends)
    within = (second - first**2 / np.maximum(sizes, 1)) / np.maximum(sizes - 1, 1)
    ends = [np.r_[0, np.cumsum(sums)] for sums in (first, second / cells.mass)]
    first, second = (np.diff(np.interp(cells.cell_ends, cells.stratum_ends, e)) for e in ends)
    # A cell's total varies with the items that it takes, but the pool's does not.
    cuts = np.union1d(cells.cell_ends, cells.stratum_ends)
    taken, unit = np.diff(cuts), cells.stratum_at(cuts[:-1])
    of_totals = np.sum(taken * (1 - taken / sizes[unit]) * within[unit])
    return np.sum(second * np.diff(cells.cell_mass_ends) - first**2) - of_totals


def variances(evaluation, rounds, truth, target=None):
    """Of this run's design, and of a uniform sample of its size. `truth` holds class codes."""
    engine = evaluation._engine
    target, pool, sample = target or engine.target(), engine.pool, engine.sample
    if traits_of(target).has_counts:
        truth = per_item(target, pool, truth)
    evidence, metric = engine.evidence(target), settled(target, pool, pool, truth)
    whole = Piece.of(pool, np.arange(pool.size), truth, np.ones(pool.size))
    totals = whole.totals(metric)
    influence, ours = whole.effect(metric, totals), 0.0
    shares = evidence.weights.shares.max(axis=1)
    for index, (forecast, cut) in enumerate(zip(evidence.forecasts, rounds, strict=True)):
        residual, is_left = influence, np.ones(pool.size)
        if forecast is not None:
            chances = evidence.control(metric, np.eye(len(rounds))[:, [index]], slice(None))
            residual = influence - Piece(slice(None), pool, chances).effect(metric, totals)
        is_left[sample.draws.position[sample.draws.round < index]] = 0
        ours += shares[index] ** 2 * _round_variance(residual, is_left, *cut)
    return ours, influence.var(ddof=1) * pool.size * (pool.size / len(sample.draws) - 1)


def exact_gain(fitted, y, n_runs=30, targets=(None,), later=None, **options):
    """The gain with its Monte Carlo error, as a geometric mean over the targets.

    `y` holds every label, or every verdict. `later` turns a run into an evaluation that reuses it.
    """
    y, ratios = np.asarray(y), []
    for seed in range(n_runs):
        evaluation, rounds = recorded_run(fitted, y.__getitem__, seed, **options)
        evaluation = evaluation if later is None else later(evaluation)
        engine = evaluation._engine
        classes = engine.pool.classes
        if options.get("answers") == "correct":
            truth = np.where(y, engine.pool.predicted, -1)
        elif isinstance(classes, Book):
            with quietly():
                engine.pool, truth = Oracle.of(y, are_labels=True).read_all(engine)
        else:
            truth = y.astype(float) if classes is None else classes.encode("y", y)
        ratios.append([np.divide(*variances(evaluation, rounds, truth, t)) for t in targets])
    gain = np.exp(-np.log(np.mean(ratios, axis=0)).mean())
    return gain, gain * np.std(np.mean(ratios, axis=1)) / np.mean(ratios) / n_runs**0.5
