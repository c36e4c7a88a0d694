import pytest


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
