"""Output for programs."""

import json
import math
from typing import Any

from skstrat.cli._console import say


def say_json(value: Any) -> None:
    say(json.dumps(_finite(value), allow_nan=False, default=str))


def _finite(value: Any) -> Any:
    """JSON has no NaN or infinity, so they become null."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
