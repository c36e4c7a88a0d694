import numpy as np
import pandas as pd
import pytest
from labelling_server import Server, chromium

from skstrat import ActiveEvaluator
from skstrat.cli import main


@pytest.fixture
def fit(tmp_path, monkeypatch):
    """Creates audit.skstrat in an empty folder. An item's id is its position."""
    monkeypatch.chdir(tmp_path)

    def fit(flags="--budget 30", *, classes=("cat", "dog", "fox"), size=300, **columns):
        pool = {
            "id": range(size),
            "prediction": np.resize(classes, size),
            "confidence": np.random.default_rng(0).uniform(0.5, 1, size),
            "text": [f"This is the text of item {number}." for number in range(size)],
        } | columns
        table = pd.DataFrame({name: cells for name, cells in pool.items() if cells is not None})
        table.to_csv("pool.csv", index=False)
        assert main(["fit", "audit.skstrat", "pool.csv", "--seed", "0", *flags.split()]) == 0
        return table

    return fit


@pytest.fixture
def stored():
    """The answers in the file, as another program finds them, in the order of the draws."""
    return lambda kind=ActiveEvaluator: kind.load("audit.skstrat").answers_.set_index("position")


@pytest.fixture
def fit_whole(tmp_path, monkeypatch):
    """Creates audit.skstrat from a table of tags, or from one prediction for all items."""
    monkeypatch.chdir(tmp_path)

    def fit_whole(predicted, *, metric=None, budget=10, **columns):
        metric = metric or ("wer" if isinstance(predicted, str) else "f1_micro")
        y_pred = predicted if isinstance(predicted, pd.DataFrame) else [predicted] * 40
        items = pd.DataFrame({"text": "This is the text of an item."} | columns, index=range(40))
        evaluator = ActiveEvaluator(metric=metric, budget=budget, random_state=0)
        evaluator.fit(None, y_pred=y_pred, items=items).save("audit.skstrat")
        return evaluator

    return fit_whole


@pytest.fixture(scope="module")
def browser():
    pytest.importorskip("playwright")
    with chromium() as browser:
        yield browser


@pytest.fixture
def expect(browser):
    from playwright.sync_api import expect

    expect.set_options(timeout=20_000)
    return expect


@pytest.fixture
def serve():
    servers = []

    def serve(flags="", evaluation="audit.skstrat"):
        servers.append(Server(evaluation, *flags.split()))
        return servers[-1]

    yield serve
    for server in servers:
        server.kill()


class Tab:
    def __init__(self, page, server):
        self.page = page
        page.goto(server.address)
        self.look()

    def look(self):
        """For as long as the page takes no answer."""
        self.page.wait_for_selector("#dock[data-ready=true]")

    @property
    def position(self):
        return int(self.page.locator(".card").get_attribute("data-position"))

    def press(self, key):
        """Press a key that leads away from the item, and return that item."""
        before = self.position
        self.page.keyboard.press(key)
        self.page.wait_for_selector(f".card:not([data-position='{before}'])")
        self.look()
        return before

    def fits_the_width(self):
        return self.page.evaluate(
            "[...document.querySelectorAll('html, #stage, #dock, .card')]"
            ".every((box) => box.scrollWidth <= box.clientWidth)"
        )


@pytest.fixture
def open_tab(browser):
    """Fails the test if a page throws, breaks its content policy or opens a dialog."""
    contexts, faults = [], []

    def open_tab(server, **options):
        contexts.append(browser.new_context(**options))
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: faults.append(dialog))
        page.on("console", lambda line: "Policy" in line.text and faults.append(line.text))
        return Tab(page, server)

    yield open_tab
    for context in contexts:
        context.close()
    assert not faults
