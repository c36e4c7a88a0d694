"""Fit a design to the draws that it inherits."""

from dataclasses import replace

import numpy as np

from skstrat._data.sample import WHOLE_POOL, capped_credits
from skstrat._data.types import Array
from skstrat._data.warn import warn
from skstrat._design.design import CatchUp, Design
from skstrat._design.planners import planner_for


def with_catch_up(design: Design, old_mass: Array, is_new: Array | bool) -> Design:
    """Weigh the inherited rounds for this aim, and send the first draws where they did not reach.

    `old_mass` is what the earlier planner intended. Both go by what is known without a label, so
    neither can bias the estimate. Items that are new to the pool need no warning.
    """
    sample, size = design.start, design.pool.size
    if not design.n_drawable or not sample.rounds:
        return design
    planner = planner_for(design)
    mass = planner.intended_mass()
    mass = mass / (mass.sum() or 1)
    credit = capped_credits(sample, size) / _design_effect(mass, old_mass)
    draws = replace(sample.draws, credit=credit)
    is_own, is_open = mass > 0, np.bincount(sample.given_position, minlength=size) == 0
    random_rounds = draws.round[draws.credit > 0].tolist()
    reached, density = np.zeros(size, bool), {}
    for frame in {sample.rounds[index].frame for index in set(random_rounds)}:
        inside = np.ones(size, bool) if frame == WHOLE_POOL else sample.frames[frame] > 0
        if frame == 0 and sample.stratum_names:
            inside &= np.isin(sample.frames[0], draws.cell[draws.round == 0] + 1)
        useful = (inside & is_own).sum() / max(int((inside & is_open).sum()), 1)
        density[frame] = useful / mass[inside].sum() if useful else 1.0
        reached |= inside
    rounds = [replace(round_, density=density.get(round_.frame, 1.0)) for round_ in sample.rounds]
    sample, behind = replace(sample, draws=draws, rounds=rounds), is_own & ~reached
    if not behind.any():
        return replace(design, start=sample)
    if n_missed := np.count_nonzero(behind & np.logical_not(is_new)):
        warn(
            f"The reused labels could not reach {n_missed:,} items that matter here. The interval "
            "is wide until the next draws, which go there, have answers."
        )
    if not planner.is_model_assisted or design.interval == "anytime":
        return replace(design, start=sample)
    rate = sum(rounds[index].density for index in random_rounds)
    share = float(mass[behind].sum())
    catch_up = CatchUp(len(sample.frames), int(np.ceil(rate * share)), 1 / share)
    sample = replace(sample, frames=(*sample.frames, behind.view(np.uint8)))
    return replace(design, start=sample, catch_up=catch_up)


def _design_effect(wanted: Array, used: Array) -> float:
    """By how much draws of the `used` mass lose against ones of the `wanted`, after Kish."""
    both = (wanted > 0) & (used > 0)
    wanted, used = wanted[both], used[both]
    return float(wanted @ (wanted / used) * used.sum() / wanted.sum() ** 2) if both.any() else 1.0
