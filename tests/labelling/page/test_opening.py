"""The page as Python starts it."""

import json
import re
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit
from urllib.request import ProxyHandler, Request, build_opener

import pytest

from skstrat import ActiveEvaluator
from skstrat._labelling.page import opening
from skstrat._labelling.page.desk import Desk
from skstrat._labelling.page.opening import serve_page


def label_everything(address):
    headers = {"Content-Type": "application/json", "Origin": address.rsplit("/", 2)[0]}

    def call(action, **details):
        body = json.dumps({"tab": "a", **details}).encode()
        request = Request(f"{address}api/{action}", body, headers)
        with build_opener(ProxyHandler({})).open(request, timeout=30) as response:
            return json.load(response)

    view = call("show")
    while "item" in view:
        view = call("answer", position=view["item"]["position"], reply={"label": "cat"})
    return address, view


def test_it_returns_once_the_labelling_is_done(fit, stored):
    fit("--budget 3")
    tabs = []
    with ThreadPoolExecutor(1) as browser:

        def say(line):
            if found := re.search(r"http://\S+", line):
                tabs.append(browser.submit(label_everything, found[0]))

        assert serve_page("audit.skstrat", browser=False, say=say) == 0
        serve_page("audit.skstrat", browser=False, say=say)  # Nothing is left to wait for.
    [(address, last_view)] = [tab.result() for tab in tabs]
    assert "outcome" in last_view and stored()["label"].tolist() == ["cat"] * 3
    socket.create_server(("127.0.0.1", urlsplit(address).port)).close()


def test_a_review_comes_back_with_its_answers(fit, monkeypatch):
    fit(label=["dog"] * 300)
    evaluator, tabs = ActiveEvaluator.load("audit.skstrat"), []
    with ThreadPoolExecutor(1) as browser:

        def announce(say, opens_browser, address, port):
            tabs.append(browser.submit(label_everything, address))

        monkeypatch.setattr(opening, "_announce", announce)
        review = evaluator.review(3).label("audit.skstrat")
    assert "outcome" in tabs[0].result()[1] and review.answers_["label"].tolist() == ["cat"] * 3
    assert evaluator.estimate().n_reviews == 3 and set(evaluator.answers_["label"]) == {"dog"}


def test_an_interrupt_ends_it_and_frees_the_file(fit, capsys, monkeypatch):
    fit()

    def interrupt(desk):
        raise KeyboardInterrupt

    monkeypatch.setattr(Desk, "is_over", property(interrupt))
    capsys.readouterr()
    for _ in range(2):
        serve_page("audit.skstrat", browser=False)
        assert re.match(r"Label at http://127.*Stopped", capsys.readouterr().out, re.S)
    for thread in threading.enumerate():
        if thread.name.startswith("waitress"):
            thread.join(10)
            assert not thread.is_alive()


@pytest.mark.parametrize(
    ("content", "cause"),
    [(None, "cannot be read"), (b"%PDF-1.7", "not plain text"), (b"a" * 300_000, "too long")],
    ids=["missing", "pdf", "long"],
)
def test_bad_instructions_are_refused_and_change_nothing(fit, tmp_path, content, cause):
    fit()
    if content:
        (tmp_path / "guide.txt").write_bytes(content)
    before = (tmp_path / "audit.skstrat").read_bytes()
    with pytest.raises(ValueError, match=cause):
        serve_page("audit.skstrat", instructions="guide.txt", classes=["wolf"])
    assert (tmp_path / "audit.skstrat").read_bytes() == before
