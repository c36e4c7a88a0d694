"""The page's server, without a browser."""

import json
from itertools import cycle
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import ProxyHandler, build_opener

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from labelling_server import Server
from page_client import OWN, Page

from skstrat import ActiveComparator, ActiveEvaluator, _storage
from skstrat._labelling.page.desk import HOLD_SECONDS
from skstrat._labelling.page.ledger import Ledger
from skstrat._labelling.page.pace import Pace
from skstrat._labelling.page.question import keys_of
from skstrat.cli import main

DIGITS = set("0123456789")


def estimate():
    return ActiveEvaluator.load("audit.skstrat").estimate()


def test_the_estimate_shows_only_at_the_end(fit, stored):
    pool, page = fit("--budget 8"), Page()
    for n_answered in range(8):
        view = page.call("show")
        assert set(view) == {"progress", "item"}
        assert (view["progress"]["n_answered"], view["progress"]["total"]) == (n_answered, 8)
        view = page.answer(label=pool["prediction"][view["item"]["position"]])
    assert stored()["correct"].tolist() == [True] * 8
    name, value = view["outcome"]["facts"][0]
    assert (name, float(value)) == ("accuracy", pytest.approx(estimate().value, abs=0.005))


def test_a_review_is_blind_and_has_its_own_answers(fit, stored):
    pool = fit("--budget 30")
    evaluator = ActiveEvaluator.load("audit.skstrat")
    evaluator.update(evaluator.query(20), ["fox"] * 20).save("audit.skstrat")
    with pytest.raises(ValueError, match="a review has none"):
        Page("--review --margin 0.1")
    assert Page("--review --show-first").call("show")["item"]["fields"][-1] == [
        "first label",
        "fox",
    ]
    page, first = Page("--review --budget 4"), Page()
    assert first.answer(label="fox")["progress"]["n_answered"] == 21
    for n_answered in range(4):
        view = page.call("show")
        assert (view["progress"]["n_answered"], view["progress"]["total"]) == (n_answered, 4)
        assert not any(word in json.dumps(view) for word in ("cat", "dog", "fox", "confidence"))
        view = page.answer(label=pool["prediction"][view["item"]["position"]])
    assert float(view["outcome"]["facts"][0][1]) == pytest.approx(estimate().value, abs=0.005)
    assert estimate().n_reviews == 4 and set(stored()["label"].dropna()) == {"fox"}


def test_the_model_is_hidden_unless_verdicts_are_asked_for(fit):
    pool = fit()
    item = Page().call("show")["item"]
    position = item["position"]
    assert item["fields"] == [["text", pool["text"][position]]]
    assert not any(word in json.dumps(item) for word in ("cat", "dog", "fox", "confidence"))
    assert Page("--verdicts").call("show")["item"]["claims"] == [pool["prediction"][position]]


def test_a_new_server_goes_on_with_the_oldest_item(fit):
    fit()
    page = Page()
    oldest = page.position("a")
    for _ in range(3):
        page.answer("b", label="cat")
    assert estimate().n_passed_over == 1
    page = Page()
    assert page.position("c") == oldest
    page.answer("c", label="cat")
    assert estimate().n_passed_over == 0


def test_a_tab_keeps_its_item_until_it_leaves_or_falls_silent(fit):
    fit()
    page = Page()
    first, second = page.position("a"), page.position("b")
    assert first != second
    page.call("leave", "a")
    assert page.position("c") == first
    page.now += HOLD_SECONDS - 1
    assert page.position("c") == first
    page.now += 2
    assert page.position("d") == second
    assert page.position("b") not in (first, second)


def test_the_last_item_can_be_taken_from_another_tab(fit, stored):
    fit("--budget 2")
    page = Page()
    first = page.position("idle")
    assert page.answer(label="cat")["waiting"] == {"n_in_tabs": 1, "n_in_batches": 0}
    assert page.call("take-over", from_batches=False)["item"]["position"] == first
    assert "outcome" in page.answer(label="dog")
    late = page.call("answer", "idle", position=first, reply={"label": "fox"})
    assert not late["is_stored"]
    assert stored()["label"][first] == "dog"


def test_batches_keep_their_items_until_the_user_says_so(fit):
    fit("--budget 6")
    main(["query", "audit.skstrat", "-n", "4", "-o", "batch.csv"])
    batch, page = pd.read_csv("batch.csv")["id"].tolist(), Page()
    page.call("answer", status=400, position=batch[0], reply={"label": "cat"})
    page.call("undo", status=400, position=batch[0])
    for _ in range(2):
        assert page.position() not in batch
        view = page.answer(label="cat")
    assert view["waiting"] == {"n_in_tabs": 0, "n_in_batches": 4}
    assert "waiting" in page.call("take-over", from_batches=False)
    assert page.call("take-over", from_batches=True)["item"]["position"] == batch[0]


def test_pending_begins_with_the_batches(fit):
    fit()
    main(["query", "audit.skstrat", "-n", "4", "-o", "batch.csv"])
    assert Page("--pending").position() == pd.read_csv("batch.csv")["id"][0]


def test_other_commands_work_meanwhile(fit, stored):
    fit()
    page = Page()
    page.answer(label="cat")
    assert main(["query", "audit.skstrat", "-n", "5", "-o", "batch.csv"]) == 0
    pd.read_csv("batch.csv").assign(label="dog").to_csv("batch.csv", index=False)
    page.answer(label="cat")
    assert main(["update", "audit.skstrat", "batch.csv"]) == 0
    evaluator = ActiveEvaluator.load("audit.skstrat")
    evaluator.update(evaluator.query(1), ["fox"]).save("audit.skstrat")
    assert page.answer(label="cat")["progress"]["n_answered"] == 9
    assert stored()["label"].value_counts().to_dict() == {"dog": 5, "cat": 3, "fox": 1}


def test_undo_withdraws_a_label_or_a_skip_and_keeps_the_order(fit, stored):
    fit()
    page, seen = Page(), []
    for reply in ({"label": "cat"}, {"skip": True}):
        seen.append(page.position())
        page.answer(**reply)
    assert stored()["status"][seen].tolist() == ["labelled", "skipped"]
    for position in reversed(seen):
        assert page.call("undo", position=position)["item"]["position"] == position
    assert set(stored()["status"]) == {"pending"}
    assert page.answer(label="dog")["item"]["position"] == seen[1]
    assert stored()["label"][seen[0]] == "dog"


def log():
    with _storage.read("audit.skstrat") as (engine, _):
        return [(e.action, e.answer, e.labeller, e.note) for e in engine.log.entries]


def test_an_answer_carries_its_labeller_and_note(fit):
    fit()
    page = Page("--labeller vendor-a")
    page.answer(label="cat")
    position = page.position()
    page.call("answer", position=position, reply={"skip": True}, labeller="007", note="=1+1 <b>")
    page.call("undo", position=position, labeller="007")
    page.call("answer", status=400, position=position, reply={"label": "cat"}, note=["a"])
    assert log() == [
        ("answer", "cat", "vendor-a", None),
        ("skip", None, "007", "=1+1 <b>"),
        ("withdrawal", None, "007", None),
    ]


@pytest.mark.parametrize("changes", [["--overwrite"], ["--withdraw", ""]])
def test_undo_leaves_what_was_stored_since(fit, stored, changes):
    fit()
    page = Page()
    position = page.position()
    page.answer(label="cat")
    for flag in changes:
        label = "cat" if flag == "--withdraw" else "dog"
        Path("fix.csv").write_text(f"id,label\n{position},{label}\n")
        assert main(["update", "audit.skstrat", "fix.csv", *flag.split()]) == 0
    view = page.call("undo", position=position)
    assert not view["is_withdrawn"] and view["item"]["position"] != position
    assert stored()["label"][position] == "dog"


def test_undo_takes_back_no_answer_of_another_tab_or_name(fit, stored):
    fit()
    page = Page()
    answer = {"position": (position := page.position()), "reply": {"label": "cat"}}
    page.call("answer", "a", **answer, labeller="first")
    page.call("answer", "b", **answer)
    assert not page.call("undo", "b", position=position, labeller="first")["is_withdrawn"]
    assert "'first'" in page.call("undo", "a", 400, position=position, labeller="second")["error"]
    assert stored()["label"][position] == "cat"
    view = page.call("undo", "reloaded", position=position, labeller="first", given_in="a")
    assert view["is_withdrawn"] and stored()["status"][position] == "pending"


def test_classes_that_the_model_lacks_count_as_its_mistakes(fit, stored):
    fit("--budget 4", prediction=["cat", "dog"] * 2, size=4)
    page = Page()
    page.answer(status=400, new_class=" ")
    page.answer(label="none of these")
    assert page.answer(new_class="wolf")["item"]["n_classes"] == 3
    page.answer(new_class="Wolf ")
    page.answer(new_class=("CAT", "DOG")[page.position() % 2])
    assert page.call("start")["question"]["names"] == ["cat", "dog", "wolf"]
    assert stored()["label"].tolist()[:3] == ["none of these", "wolf", "wolf"]
    assert estimate().value == 0.25


def test_a_late_answer_adds_no_class(fit):
    fit()
    page = Page()
    position = page.position()
    page.answer(label="cat")
    assert not page.call("answer", "b", position=position, reply={"new_class": "wolf"})["is_stored"]
    assert "wolf" not in page.call("start")["question"]["names"]


def test_a_new_class_leaves_the_digits_their_keys():
    assert keys_of([*"0123456789", "wolf"]) == [*"0123456789", "a"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_instructions_come_from_a_text_file(fit, encoding):
    fit()
    Path("guide.txt").write_bytes("Füchse <b>\nsind keine Hunde".encode(encoding))
    start = Page("--instructions guide.txt").call("start")
    assert start["instructions"] == "Füchse <b>\nsind keine Hunde"


def test_a_weba_file_is_a_sound(fit):
    Path("a.weba").write_bytes(b"sound")
    fit(clip="a.weba")
    page = Page("--audio clip")
    with page.client.get(f"/token/{page.call('show')['item']['media'][0]['address']}") as response:
        assert response.mimetype == "audio/webm"


def test_an_answer_sent_twice_counts_once(fit):
    fit()
    page = Page()
    answer = {"position": page.position(), "reply": {"label": "cat"}}
    assert page.call("answer", **answer) == page.call("answer", **answer)
    assert estimate().n_labels == 1


@pytest.mark.parametrize(
    "reply", [{"label": "wolf"}, {"label": " "}, {"label": 1}, {"verdicts": [True]}, {}]
)
def test_a_bad_reply_stores_nothing(fit, stored, reply):
    fit()
    page = Page()
    position = page.position()
    assert page.answer(status=400, **reply)["error"]
    assert page.position() == position
    assert set(stored()["status"]) == {"pending"}


def test_a_full_disk_keeps_the_item_on_the_screen(fit, stored, monkeypatch):
    fit()
    page = Page()
    position, store = page.position(), Ledger.store_label

    def store_and_fail(*arguments):
        store(*arguments)
        raise OSError("No space left on device")

    monkeypatch.setattr(Ledger, "store_label", store_and_fail)
    assert "No space" in page.answer(status=503, label="cat")["error"]
    assert page.position() == position
    assert set(stored()["status"]) == {"pending"}


def test_a_failure_to_draw_does_not_cost_the_answer(fit, stored, monkeypatch):
    fit()
    page = Page()
    position = page.position()

    def fail(ledger):
        raise ValueError("The reserve is used up.")

    monkeypatch.setattr(Ledger, "draw", fail)
    view = page.call("answer", position=position, reply={"label": "cat"})
    assert view == {"is_stored": True, "failure": "The reserve is used up."}
    assert stored()["label"][position] == "cat"


def test_classes_that_look_alike_stay_apart(fit, stored):
    names = ["Cat", "cat", "skip", "007"]
    fit("--classes Cat,cat", classes=names)
    page = Page("--classes wolf")
    assert sorted(page.call("start")["question"]["names"]) == sorted([*names, "wolf"])
    for name in [*names, "wolf"]:
        page.answer(label=name)
    assert stored()["label"].dropna().tolist() == [*names, "wolf"]


def test_open_classes_are_not_offered(fit, stored):
    fit("--classes open")
    page = Page()
    assert page.call("start")["question"] == {"kind": "text"}
    page.answer(label=" a  heron ")
    assert stored()["label"].iloc[0] == "a heron"


def test_numbers_are_read_without_guessing(fit, stored):
    fit("--metric mean_absolute_error", classes=(1.5, 2.25, 4.0))
    page = Page()
    for doubtful in ("1,234", "many", "nan", "1e999"):
        page.answer(status=400, label=doubtful)
    page.answer(label="2,5")
    page = Page("--ratings 1 5")
    assert page.call("start")["question"]["keys"] == list("12345")
    page.answer(status=400, label="6")
    page.answer(label="4")
    assert stored()["label"].dropna().tolist() == [2.5, 4]


def test_each_of_two_models_gets_its_own_verdict(fit, stored):
    pool = fit("--compare old new", prediction=None, confidence=None, old="cat", new="dog")
    page = Page("--verdicts")
    item = page.call("show")["item"]
    assert item["claims"] == pool.loc[item["position"], ["old", "new"]].tolist()
    page.answer(status=400, verdicts=[True])
    page.answer(verdicts=[False, True])
    answer = stored(ActiveComparator).iloc[0]
    assert (answer["correct_a"], answer["correct_b"]) == (False, True)


def test_without_predictions_it_asks_for_verdicts(fit, stored):
    fit(prediction=None)
    page = Page()
    assert page.call("start")["question"] == {"kind": "verdict"}
    page.answer(verdicts=[False])
    assert not stored()["correct"].iloc[0]


@pytest.mark.parametrize(
    ("goal", "is_right", "title"),
    [
        ("--at-least 0.4", True, "Decided: at least 0.4"),
        ("--at-least 0.6", False, "Decided: below 0.6"),
        ("--margin 0.3", True, "The margin of 0.3 is reached"),
    ],
)
def test_an_anytime_interval_stops_once_it_decides(fit, goal, is_right, title):
    fit("--interval anytime --budget 200")
    page = Page(f"--verdicts {goal}")
    while "item" in (view := page.call("show")):
        page.answer(verdicts=[is_right])
    assert view["outcome"]["title"] == title
    assert estimate().n_labels < 100
    assert Page(f"--verdicts {goal}").call("show")["outcome"] == view["outcome"]


def test_the_end_names_the_threshold_that_was_aimed_at(fit):
    fit("--aim threshold --at-least 70% --budget 14")
    page = Page("--verdicts")
    while "item" in (view := page.call("show")):
        page.answer(verdicts=[True])
    threshold = ActiveEvaluator.load("audit.skstrat").choose_threshold()
    assert view["outcome"]["facts"][0][1].startswith(f"{threshold} gives accuracy of at least 0.7")


def test_a_decision_says_when_the_skips_could_overturn_it(fit):
    fit("--interval anytime --budget 200")
    page, replies = Page("--verdicts --at-least 0.5"), cycle([{"skip": True}, {"verdicts": [True]}])
    while "item" in (view := page.call("show")):
        page.answer(**next(replies))
    assert "Decided" in view["outcome"]["title"] and "overturn" in view["outcome"]["note"]


@pytest.mark.parametrize("flags", ["", "--budget 2"])
def test_budget_sets_or_moves_the_end(fit, flags):
    fit(flags)
    page = Page("--budget 3")
    views = [page.answer(label="cat") for _ in range(3)]
    assert ["outcome" in view for view in views] == [False, False, True]


@pytest.mark.parametrize(
    ("fitted", "flags", "cause"),
    [
        ("", "--margin 0.1", "--interval anytime"),
        ("--interval anytime", "--at-least 90", "90%"),
        ("", "--image picture", "no column 'picture'"),
        ("", "--image text --folder nowhere", "not a folder"),
        ("", "--ratings 1 5", "has classes"),
        ("--budget 30", "--budget 10", "only be raised"),
        ("--metric f1_macro", "--verdicts", "true labels"),
        ("", "--port 70000", "Port 70000"),
    ],
)
def test_flags_that_do_not_fit_are_refused(fit, capsys, fitted, flags, cause):
    fit(fitted)
    assert main(["label", "audit.skstrat", "--no-browser", *flags.split()]) == 1
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize(
    ("path", "headers", "status"),
    [
        ("/token/api/show", OWN, 200),
        ("/token/api/show", {"Host": "localhost:9", "Origin": "http://localhost:9"}, 200),
        ("/token/api/show", {}, 403),
        ("/token/api/show", {"Origin": "null"}, 403),
        ("/token/api/show", {"Origin": "http://localhost:9"}, 403),
        ("/token/api/show", {"Host": "localhost.test", "Origin": "http://localhost.test"}, 403),
        ("/toke/api/show", OWN, 403),
        ("/tökén/api/show", OWN, 403),
        ("/api/show", OWN, 403),
    ],
)
def test_a_call_needs_the_token_the_host_and_the_origin(fit, stored, path, headers, status):
    fit()
    response = Page().client.post(path, json={"tab": "a"}, headers=headers)
    assert response.status_code == status
    assert "token" not in response.text
    assert len(stored()) == (status == 200)


def test_the_page_may_load_nothing_from_elsewhere_but_named_media(fit):
    fit()
    for flags, open_to_all in (("", []), ("--image text", ["img-src"])):
        client = Page(flags).client
        policy = client.get("/token/").headers["Content-Security-Policy"]
        assert "default-src 'none'" in policy and "unsafe" not in policy
        assert [rule.split()[0] for rule in policy.split(";") if "http" in rule] == open_to_all
    assert client.get("/").status_code == 403
    assert client.get("/token/", headers={"Host": "other.test"}).status_code == 403
    assert client.get("/token/server.py").status_code == 404


@pytest.mark.parametrize(
    ("cell", "problem"),
    [
        ("cats/a b#1.png", None),
        ("cats\\a b#1.png", None),
        ("{here}/media/cats/a b#1.png", None),
        ("../outside.png", "leads out"),
        ("{here}/outside.png", "leads out"),
        ("link.png", "leads out"),
        ("notes.txt", "name of a picture"),
        ("cats", "no file"),
        ("x" * 5000 + ".png", "no file"),
        ("javascript:alert(1)", "no file"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_only_named_pictures_inside_the_folder_are_served(fit, cell, problem):
    Path("media/cats").mkdir(parents=True)
    for name in ("media/cats/a b#1.png", "media/notes.txt", "outside.png"):
        Path(name).write_text(name)
    Path("media/link.png").symlink_to("../outside.png")
    fit(picture=cell.format(here=Path.cwd()))
    page = Page("--image picture --folder media")
    assert page.client.get("/token/files/0").status_code == 404
    [shown] = page.call("show")["item"]["media"]
    with page.client.get("/token/files/0") as response:
        if problem:
            assert problem in shown["problem"]
            assert response.status_code == 404
        else:
            assert (shown["address"], response.text) == ("files/0", "media/cats/a b#1.png")
            assert "sandbox" in response.headers["Content-Security-Policy"]


def test_the_ids_may_be_the_pictures(fit):
    fit(id=[f"{number}.png" for number in range(300)])
    item = Page("--image id").call("show")["item"]
    assert f"no file {item['id']}" in item["media"][0]["problem"]


def test_the_command_serves_on_loopback_and_only_once(fit, capsys):
    fit()
    server = Server("audit.skstrat")
    try:
        assert urlsplit(server.address).hostname == "127.0.0.1"
        with build_opener(ProxyHandler({})).open(server.address) as response:
            assert b"page.js" in response.read()
        assert main(["label", "audit.skstrat", "--no-browser"]) == 1
        assert "running already" in capsys.readouterr().err
    finally:
        said = server.stop()
    assert (server.process.returncode, "Stopped" in said) == (0, True)


def test_the_time_left_leaves_out_breaks():
    pace = Pace()
    for now in (0, 2, 4):
        pace.note_answer(now)
    assert pace.seconds_for(10) is None
    for now in (9, 3609):
        pace.note_answer(now)
    assert pace.seconds_for(10) == 30


@given(st.lists(st.text(max_size=2) | st.integers(-1, 12).map(str), unique=True, max_size=25))
def test_keys_are_distinct_and_no_digit_stands_for_another(names):
    if (keys := keys_of(names)) is not None:
        assert len(set(keys)) == len(names)
        assert all(key == name for key, name in zip(keys, names, strict=True) if name in DIGITS)
