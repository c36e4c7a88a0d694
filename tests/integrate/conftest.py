from importlib import import_module
from pathlib import Path

import pytest


@pytest.fixture
def import_example(monkeypatch):
    """Import a script from examples/, where it can find the modules beside it."""
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "examples")
    return import_module


@pytest.fixture(
    params=[
        "adaptive",
        "crude",
        "latin-hypercube",
        "proportional",
        "etc",
        "ucb",
        "greedy",
        "mc-ucb",
        "mc-ulcb",
    ]
)
def method(request):
    return request.param
