"""What a planner is, and what it may know."""

from typing import Protocol

import numpy as np

from skstrat._data.pool import Pool
from skstrat._data.sample import Sample
from skstrat._data.types import Array
from skstrat._design.forecasts import AnyForecast
from skstrat._inference.evidence import Evidence
from skstrat.metrics._base import Metric


class Progress(Protocol):
    """An evaluation as it stands."""

    sample: Sample
    budget: int | None
    rng: np.random.Generator

    @property
    def pool(self) -> Pool:
        """With the latest classes."""

    @property
    def n_left(self) -> int: ...

    def forecast(self) -> AnyForecast: ...

    def evidence(self, metric: Metric) -> Evidence: ...


class Planner(Protocol):
    """It is made from a design, and holds nothing that changes."""

    # Whether its rounds give every item a chance, and subtract a forecast in the estimate.
    # The papers' rules keep their own estimator, the plain mean of each stratum.
    is_model_assisted: bool

    def plan(self, progress: Progress, batch: int) -> None:
        """Add draws to the sample, towards a batch of this size."""

    def intended_mass(self) -> Array:
        """In proportion to each item's chance of being drawn, before any label."""
