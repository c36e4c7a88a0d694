"""What identifies a pool's items, and what labellers see of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True, kw_only=True)
class Items:
    """One entry for each row of the pool: 64-bit integers, or text."""

    id_name: str
    ids: pd.Series | None  # None where positions stand in for them
    needs_positions: bool  # beside ids that a spreadsheet may rewrite
    carried: Sequence[tuple[str, pd.Series]]  # the shown columns, under their names in a batch
