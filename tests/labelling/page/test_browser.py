"""The page in Chromium, against the real command."""

import shlex
import sqlite3
import sys
import threading
import wave
from contextlib import closing
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import pytest
from sklearn.datasets import load_digits

from skstrat import ActiveComparator, ActiveEvaluator, _storage
from skstrat.cli import main

pytestmark = pytest.mark.slow

SQUARE = '<svg xmlns="http://www.w3.org/2000/svg" width="40" height="40">{}</svg>'
HOSTILE = [
    "<script>document.title = 'run'</script>",
    "<img src=x onerror=\"document.title = 'run'\">",
    '"><svg onload=alert(1)></dd></article>',
    "{{7*7}} ${7*7} &lt;b&gt; \u202edrow",
    "W" * 3000,
]


def estimate():
    return ActiveEvaluator.load("audit.skstrat").estimate()


def test_a_newcomer_labels_the_digits(
    import_example, tmp_path, monkeypatch, capsys, serve, open_tab, expect
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["digits.py"])
    import_example("digits").main()
    fit, label = (shlex.split(line) for line in capsys.readouterr().out.splitlines()[-2:])
    assert main(fit[1:]) == 0
    server = serve(" ".join(label[3:]), label[2])
    tab, truth, given = open_tab(server), load_digits().target, []
    for _ in range(60):
        expect(tab.page.get_by_alt_text("picture")).to_have_js_property("naturalWidth", 280)
        assert "accuracy" not in tab.page.inner_text("body")
        given.append(truth[int(tab.page.locator(".details dd").inner_text())])
        tab.press(str(given[-1]))
    evaluator = ActiveEvaluator.load(label[2])
    assert evaluator.answers_["label"].tolist() == given
    shown = float(tab.page.locator(".estimate dd").first.inner_text())
    assert shown == pytest.approx(evaluator.score(), abs=0.005)
    assert "accuracy" in server.stop()


def test_keys_label_skip_and_undo_across_a_reload(fit, stored, serve, open_tab, expect):
    fit()
    tab = open_tab(serve())
    seen = [tab.press(key) for key in ("2", "s", "3", "1")]
    expect(tab.page.locator("#count")).to_have_text("4 of 30")
    expect(tab.page.locator("#time-left")).to_contain_text("left")
    assert stored()["label"][seen].fillna("-").tolist() == ["dog", "-", "fox", "cat"]
    before = tab.position
    tab.page.reload()
    tab.look()
    assert tab.position == before
    for key, position in zip(("u", "Backspace", "Control+z"), seen[:0:-1], strict=True):
        tab.press(key)
        assert tab.position == position
    assert stored()["status"][seen].tolist() == ["labelled", "pending", "pending", "pending"]


def test_a_held_key_labels_one_item(fit, serve, open_tab):
    fit()
    tab = open_tab(serve())
    for _ in range(10):
        tab.page.keyboard.down("1")
        tab.page.wait_for_timeout(100)
    tab.page.keyboard.up("1")
    assert estimate().n_labels == 1


def test_the_next_item_waits_for_the_disk(fit, stored, serve, open_tab):
    fit()
    tab = open_tab(serve())
    first = tab.position
    with closing(
        sqlite3.connect("audit.skstrat", timeout=30, isolation_level=None)
    ) as other_command:
        other_command.execute("BEGIN IMMEDIATE")
        for key in "123":
            tab.page.keyboard.press(key)
            tab.page.wait_for_timeout(200)
        assert tab.position == first
    tab.page.wait_for_selector(f".card:not([data-position='{first}'])")
    assert stored()["label"].dropna().to_dict() == {first: "cat"}


def test_kills_lose_no_answer_and_leave_no_gap(fit, stored, serve, open_tab, expect):
    fit("--budget 24")
    rng, confirmed = np.random.default_rng(0), []
    for _ in range(5):
        server = serve()
        tab = open_tab(server)
        confirmed += [tab.press("2") for _ in range(3)]
        tab.page.keyboard.press("2")
        tab.page.wait_for_timeout(rng.uniform(0, 25))  # to fall at any point of the write
        server.kill()
        assert set(stored()["label"][confirmed]) == {"dog"}
        assert estimate().n_passed_over == 0
    expect(tab.page.locator("body")).not_to_have_class("busy")
    tab.look()
    shown = tab.position
    tab.page.keyboard.press("1")
    expect(tab.page.get_by_role("alert")).to_contain_text("Not stored")
    assert tab.position == shown

    tab = open_tab(serve())
    while not tab.page.locator("#outcome").count():
        tab.press("2")
    assert stored()["label"].tolist() == ["dog"] * 24


def test_two_tabs_share_the_work_and_a_closed_one_leaves_no_gap(fit, serve, open_tab):
    fit()
    server = serve()
    one, other = open_tab(server), open_tab(server)
    seen = [tab.press("1") for tab in (one, other, other, one, other)]
    abandoned = one.position
    assert len({*seen, abandoned, other.position}) == 7
    one.page.close(run_before_unload=True)
    other.page.wait_for_timeout(1000)
    other.press("1")
    assert other.press("1") == abandoned
    assert estimate().n_passed_over == 0


def test_the_rest_of_a_batch_is_taken_by_keyboard(fit, serve, open_tab, expect):
    fit("--budget 2")
    main(["query", "audit.skstrat", "-o", "batch.csv"])
    tab = open_tab(serve())
    expect(tab.page.get_by_role("heading", name="2 items still out in batches")).to_be_visible()
    tab.page.keyboard.press("Tab")
    tab.page.keyboard.press("Enter")
    tab.page.wait_for_selector("[data-position]")
    tab.look()
    tab.press("1")
    tab.press("1")
    expect(tab.page.locator("#outcome")).to_contain_text("accuracy")


def test_typing_finds_one_class_among_a_thousand(fit, stored, serve, open_tab, expect):
    fit(classes=[*(f"bird {number}" for number in range(999)), "Señor_Fox"], size=2000)
    tab = open_tab(serve())
    box = tab.page.get_by_role("combobox", name="Which class is this?")
    for typed, key in (("senor f", None), ("bird 7", None), ("99", "ArrowDown")):
        expect(box).to_be_focused()
        tab.page.keyboard.press("Enter")  # with nothing typed, this must choose nothing
        tab.page.keyboard.type(typed)
        if key:
            tab.page.keyboard.press(key)
        chosen = tab.page.get_by_role("option", selected=True).inner_text()
        tab.press("Enter")
    assert chosen != "bird 99" and "99" in chosen
    assert stored()["label"].dropna().tolist() == ["Señor_Fox", "bird 7", chosen]
    skipped = tab.press("Alt+s")
    assert stored()["status"][skipped] == "skipped"
    tab.press("Control+z")
    assert tab.position == skipped


def test_a_number_is_typed_and_a_rating_is_one_key(fit, stored, serve, open_tab, expect):
    fit("--metric mean_absolute_error", classes=(1.5, 2.25, 4.0))
    server = serve()
    tab = open_tab(server)
    tab.page.keyboard.type("1,234\n")
    expect(tab.page.get_by_role("alert")).to_contain_text("may be 1.234 or 1234")
    tab.page.keyboard.press("Backspace")
    tab.press("Enter")
    server.stop()
    open_tab(serve("--ratings 1 10")).press("0")
    assert stored()["label"].dropna().tolist() == [1.23, 10]


def test_two_models_are_judged_in_turn(fit, stored, serve, open_tab, expect):
    fit("--compare old new", prediction=None, confidence=None, old="cat", new="dog")
    tab = open_tab(serve("--verdicts"))
    for key, claim in (("y", "dog"), ("u", "cat"), ("n", "dog")):
        tab.page.keyboard.press(key)
        expect(tab.page.locator(".claim")).to_have_text(claim)
        tab.look()
    position = tab.press("y")
    answer = stored(ActiveComparator).loc[position]
    assert (answer["correct_a"], answer["correct_b"]) == (False, True)


def test_the_page_stops_once_the_goal_is_decided(fit, serve, open_tab, expect):
    fit("--interval anytime --budget 200")
    tab = open_tab(serve("--verdicts --at-least 0.4"))
    while not tab.page.locator("#outcome").count():
        tab.page.keyboard.press("y")
        tab.page.wait_for_timeout(50)
    expect(tab.page.locator("#outcome")).to_contain_text("Decided: at least 0.4")
    assert estimate().low >= 0.4 and estimate().n_labels < 100


@pytest.mark.parametrize("flags", ["", "--verdicts", "--image text"])
def test_hostile_text_stays_text(fit, serve, open_tab, flags):
    cells = HOSTILE
    ids = [f"{cell}{number}" for number, cell in enumerate(cells)]
    columns = {"text": cells, HOSTILE[1].replace('"', ""): cells}
    fit("--budget 5", classes=HOSTILE, size=5, id=ids, **columns)
    tab = open_tab(serve(flags), viewport={"width": 360, "height": 700})
    requests = []
    tab.page.on("request", lambda request: requests.append(request.url))
    for _ in range(5):
        assert tab.page.locator(".card").text_content().count(cells[tab.position]) >= 3
        assert not tab.page.locator("main :is(script, img, svg, b), #recent img").count()
        assert tab.fits_the_width()
        tab.press("y" if flags == "--verdicts" else "2")
    assert tab.page.title() == "audit.skstrat · skstrat"
    assert all("/api/" in address for address in requests)


def test_a_picture_cannot_run_a_script(fit, serve, open_tab, expect):
    Path("a.svg").write_text(SQUARE.format("<script>document.documentElement.id='run'</script>"))
    fit(picture="a.svg")
    tab = open_tab(serve("--image picture"))
    picture = tab.page.get_by_alt_text("picture")
    expect(picture).to_have_js_property("naturalWidth", 40)
    tab.page.goto(picture.evaluate("(image) => image.src"))
    assert tab.page.evaluate("document.documentElement.id") == ""


def test_a_picture_at_an_address_loads_without_the_token(fit, serve, open_tab, expect):
    Path("a.svg").write_text(SQUARE.format(""))
    referrers = []

    class Pictures(SimpleHTTPRequestHandler):
        def log_message(self, *_):
            referrers.append(self.headers["Referer"])

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Pictures, directory=Path.cwd())) as site:
        threading.Thread(target=site.serve_forever, daemon=True).start()
        home = f"http://127.0.0.1:{site.server_port}"
        fit(picture=f"{home}/a.svg", gone=f"{home}/b.svg")
        tab = open_tab(serve("--image picture,gone"))
        expect(tab.page.get_by_alt_text("picture")).to_have_js_property("naturalWidth", 40)
        expect(tab.page.locator(".failure")).to_contain_text("b.svg")
        site.shutdown()
    assert set(referrers) == {None}


def test_a_sound_plays_by_key(fit, serve, open_tab, expect):
    with wave.open("a.wav", "wb") as sound:
        sound.setparams((1, 1, 8000, 0, "NONE", ""))
        sound.writeframes(bytes(8000 * 60))
    fit(clip="a.wav")
    tab = open_tab(serve("--audio clip"))
    tab.press("1")
    player = tab.page.get_by_label("The item's clip")
    expect(player).to_have_js_property("duration", 60)
    expect(player).to_have_js_property("paused", False)
    tab.page.keyboard.press("p")
    expect(player).to_have_js_property("paused", True)


def test_a_phone_shows_every_control_under_its_name(fit, stored, serve, open_tab, expect):
    fit(text="A long text. " * 500)
    phone = {"viewport": {"width": 320, "height": 568}, "has_touch": True, "is_mobile": True}
    tab = open_tab(serve(), **phone)
    assert tab.fits_the_width()
    for name in ("cat", "dog", "fox", "Undo", "Skip"):
        button = tab.page.get_by_role("button", name=name, exact=True)
        expect(button).to_be_in_viewport(ratio=1)
        assert button.bounding_box()["height"] >= 44
    expect(tab.page.get_by_role("progressbar", name="Items answered")).to_be_visible()
    tab.page.get_by_role("group", name="Which class is this?").get_by_text("fox").tap()
    expect(tab.page.get_by_role("status")).to_have_text("Stored: fox")
    assert stored()["label"].iloc[0] == "fox"


def button(tab, name):
    return tab.page.get_by_role("button", name=name, exact=True)


@pytest.mark.parametrize("gap_ms", [60, 450])
def test_a_double_click_labels_one_item_and_undoes_one(fit, serve, open_tab, gap_ms):
    fit()
    tab = open_tab(serve())
    tab.press("1")
    for name, n_labels in (("dog", 2), ("Undo", 1)):
        button(tab, name).hover()
        for count in (1, 2):
            tab.page.mouse.down(click_count=count)
            tab.page.mouse.up(click_count=count)
            tab.page.wait_for_timeout(gap_ms)
        tab.page.wait_for_timeout(400)
        assert estimate().n_labels == n_labels


def test_space_or_enter_after_a_click_labels_nothing(fit, serve, open_tab, expect):
    fit()
    tab = open_tab(serve())
    for n, name in enumerate(("dog", "None of these", "Skip"), 1):
        button(tab, name).click()
        expect(tab.page.locator("#count")).to_have_text(f"{n} of 30")
        tab.look()
        for key in ("Space", "Enter"):
            tab.page.keyboard.press(key)
        tab.page.wait_for_timeout(300)
    assert (estimate().n_labels, estimate().n_skipped) == (2, 1)
    button(tab, "cat").focus()  # as by Tab
    tab.press("Space")
    tab.press("Space")
    assert estimate().n_labels == 4


def test_a_key_in_the_instant_of_a_new_item_is_dropped(fit, serve, open_tab):
    fit()
    tab = open_tab(serve())
    tab.page.evaluate(
        "new MutationObserver(() => document.body.dispatchEvent(window.bounce = new KeyboardEvent("
        "'keydown', { key: '2', bubbles: true })))"
        ".observe(document.getElementById('shown'), { childList: true })"
    )
    tab.press("1")
    assert tab.page.evaluate("bounce.key") == "2" and estimate().n_labels == 1


def test_no_label_is_taken_before_the_picture_is_there(fit, serve, open_tab, expect):
    Path("a.svg").write_text(SQUARE.format(""))
    fit(picture="a.svg")
    tab, held = open_tab(serve("--image picture")), []
    tab.page.route("**/files/*", lambda route: held.append(route))
    tab.page.reload(wait_until="commit")
    tab.page.wait_for_selector(".card img", state="attached")
    tab.page.wait_for_timeout(500)
    tab.page.keyboard.press("1")
    expect(tab.page.get_by_role("status")).to_contain_text("still loading")
    for route in held:
        route.continue_()
    tab.look()
    tab.page.keyboard.press("2")
    expect(tab.page.locator("#count")).to_have_text("1 of 30")
    assert ActiveEvaluator.load("audit.skstrat").answers_["label"].dropna().tolist() == ["dog"]


def test_a_new_class_reaches_every_tab(fit, stored, serve, open_tab, expect):
    fit()
    server = serve()
    one, other = open_tab(server), open_tab(server)
    one.press("x")
    one.page.keyboard.press("o")
    one.page.keyboard.type("wolf 1")
    one.press("Enter")
    one.press("4")
    other.press("1")
    other.press("4")
    labels = stored()["label"].value_counts().to_dict()
    assert labels == {"wolf 1": 3, "none of these": 1, "cat": 1}


def test_name_note_and_instructions_stay_text(fit, serve, open_tab, expect):
    Path("guide.txt").write_text("\n".join(HOSTILE), "utf-8")
    fit()
    tab = open_tab(serve("--instructions guide.txt"), viewport={"width": 360, "height": 700})
    assert tab.page.locator("dialog p").text_content() == "\n".join(HOSTILE)
    tab.page.keyboard.press("1")  # The item is covered.
    button(tab, "Close").click()
    for name, text in (("Add your name", HOSTILE[0]), ("Note", HOSTILE[1])):
        button(tab, name).click()
        tab.page.keyboard.type(f"{text}\n")
    assert tab.fits_the_width() and not tab.page.locator("main img, body script").count()
    tab.press("2")
    expect(tab.page.locator("#noted")).to_be_empty()
    tab.page.reload()
    tab.look()
    tab.press("u")
    expect(tab.page.locator("#noted")).to_have_text(f"Note: {HOSTILE[1]}")
    with _storage.read("audit.skstrat") as (engine, _):
        answer, withdrawal = engine.log.entries
    assert (answer.answer, answer.labeller, answer.note) == ("dog", *HOSTILE[:2])
    assert withdrawal.labeller == HOSTILE[0]


def test_a_picture_can_be_zoomed(fit, serve, open_tab, expect):
    Path("a.svg").write_text(SQUARE.format(""))
    fit(picture="a.svg")
    tab = open_tab(serve("--image picture"))
    small = tab.page.locator(".card img").bounding_box()["height"]
    tab.page.keyboard.press("z")
    large = tab.page.locator("dialog img")
    assert (fitted := large.bounding_box()["height"]) > 2 * small
    large.click()
    assert large.bounding_box()["height"] > 2 * fitted
    tab.page.keyboard.press("z")
    expect(large).to_have_count(0)


TWENTY = [
    f"{kind} {topic}" for kind in ("question on", "complaint about") for topic in "ABCDEFGHIJ"
]


def test_twenty_classes_stand_beside_a_long_text(fit, serve, open_tab, expect):
    fit(classes=TWENTY, text="A long text. " * 500)
    tab = open_tab(serve(), viewport={"width": 1366, "height": 768})
    stage = tab.page.locator("#stage").bounding_box()
    assert stage["height"] == 768 and stage["width"] > 600 and tab.fits_the_width()
    for name in (*TWENTY, "None of these", "Undo", "Skip"):
        expect(button(tab, name)).to_be_in_viewport(ratio=1)


@pytest.mark.parametrize(("width", "height"), [(320, 568), (390, 844), (844, 390)])
def test_twenty_classes_leave_skip_and_undo_in_reach(fit, serve, open_tab, expect, width, height):
    fit(classes=TWENTY, text="A long text. " * 500)
    size = {"width": width, "height": height}
    tab = open_tab(serve(), viewport=size, has_touch=True, is_mobile=True)
    assert tab.page.locator("#stage").bounding_box()["height"] > height / 3
    for name in ("Undo", "Note", "Skip", "Add your name"):
        expect(button(tab, name)).to_be_in_viewport(ratio=1)
    button(tab, TWENTY[9]).tap()
    expect(tab.page.get_by_role("status")).to_have_text(f"Stored: {TWENTY[9]}")
    assert tab.fits_the_width()


def test_a_pool_without_columns_says_how_to_show_some(
    tmp_path, monkeypatch, serve, open_tab, expect
):
    monkeypatch.chdir(tmp_path)
    ActiveEvaluator(budget=5).fit(np.full(20, 0.9), y_pred=["a", "b"] * 10).save("audit.skstrat")
    expect(open_tab(serve()).page.locator(".card")).to_contain_text("in Python as items")
