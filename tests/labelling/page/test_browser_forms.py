"""Tags, fields and texts in Chromium, against the real command."""

import wave

import pandas as pd
import pytest

pytestmark = pytest.mark.slow

MARKUP = "<img src=x onerror=alert(1)>"
MANY = pd.DataFrame(True, range(40), [f"tag {number}" for number in range(300)])
RECORD = {"code": "007", "paid": True, "total": 12.5}
PHONE = {"viewport": {"width": 320, "height": 568}, "has_touch": True, "is_mobile": True}


def enter(tab, *keys):
    """Keys, and in brackets texts, at a person's pace."""
    for key in keys:
        tab.page.keyboard.type(key[0]) if isinstance(key, list) else tab.page.keyboard.press(key)
        tab.look()


def labels(stored):
    return stored()["label"].dropna().tolist()


def test_keys_toggle_tags_and_only_its_own_key_stores_none(
    fit_whole, stored, serve, open_tab, expect
):
    fit_whole({MARKUP, "cat", "dog"})
    tab = open_tab(serve())
    pressed = tab.page.get_by_role("button", pressed=True)
    enter(tab, "Enter", "Enter")
    expect(tab.page.locator("#problem")).to_contain_text("No tags")
    enter(tab, "1", "2", "3", "2", "x")
    expect(pressed).to_contain_text([MARKUP, "dog"])
    assert not labels(stored)
    tab.press("Enter")
    expect(pressed).to_have_count(0)
    tab.press("x")
    enter(tab, "o", ["fox"], "Enter")
    tab.press("Enter")
    enter(tab, "4", "2")
    tab.press("u")
    expect(pressed).to_contain_text(["fox"])
    tab.press("Enter")
    expect(pressed).to_contain_text(["cat", "fox"])
    tab.press("Enter")
    assert labels(stored) == [{MARKUP, "dog"}, set(), {"fox"}, {"cat", "fox"}]


def test_many_tags_are_found_by_typing(fit_whole, stored, serve, open_tab, expect):
    fit_whole(MANY)
    tab = open_tab(serve())
    enter(tab, ["tag 17"])
    tab.page.evaluate(
        """() => { for (const _ of [1, 2]) document.activeElement.dispatchEvent(
            new KeyboardEvent("keydown", { key: "Enter", bubbles: true })) }"""
    )
    tab.look()
    enter(tab, ["250"], "Enter", ["99"], "Enter")
    tab.page.get_by_role("button", name="tag 250").click()
    enter(tab, ["no such"], "Enter")
    tab.page.get_by_role("button", name="Store").click()
    expect(tab.page.locator("#problem")).to_contain_text("Choose the typed tag")
    assert not labels(stored)
    tab.page.get_by_role("combobox").fill("")
    tab.press("Enter")
    assert labels(stored) == [{"tag 17", "tag 99"}]


def test_fields_outlive_an_error_a_reload_and_a_skip(fit_whole, stored, serve, open_tab, expect):
    fit_whole(RECORD, budget=3)
    tab = open_tab(serve())
    enter(tab, ["007"], "Enter", ["yes"], "Enter", ["much"], "Enter")
    expect(tab.page.locator("#problem")).to_contain_text("In 'total'")
    tab.page.reload()
    tab.look()
    tab.press("Alt+s")
    tab.press("Alt+u")
    expect(tab.page.get_by_label("total")).to_have_value("much")
    tab.page.get_by_label("total").fill("12.50")
    enter(tab, "Alt+n", ["blurred"], "Enter")
    tab.press("Enter")
    enter(tab, "Alt+o", ["__proto__"], "Enter", [MARKUP])
    tab.press("Control+Enter")
    expect(tab.page.get_by_label("__proto__")).to_have_value("")
    tab.press("Alt+x")
    assert labels(stored) == [RECORD, {"__proto__": MARKUP}, {}]
    expect(tab.page.locator("#outcome")).to_contain_text("f1_micro")


def test_typing_a_transcript_triggers_nothing(fit_whole, stored, serve, open_tab, expect):
    fit_whole("said", clip="a.wav")
    with wave.open("a.wav", "wb") as sound:
        sound.setparams((1, 1, 8000, 0, "NONE", ""))
        sound.writeframes(bytes(8000 * 60))
    tab = open_tab(serve("--audio clip"))
    enter(tab, "Enter", [" "], "Enter", "Backspace", ["sux noprz 1"], "Shift+Enter", ["skip"])
    tab.press("Enter")
    box, player = tab.page.get_by_role("textbox"), tab.page.get_by_label("The item's clip")
    position = tab.position
    enter(tab, ["a"], "Control+z", "Control+z", "Backspace", ["half"], "Alt+p")
    expect(player).to_have_js_property("paused", True)
    player.evaluate("(sound) => { sound.currentTime = 50 }")
    enter(tab, "Alt+r")
    expect(player).to_have_js_property("paused", False)
    assert player.evaluate("(sound) => sound.currentTime") < 50 and tab.position == position
    with tab.page.expect_response("**/api/show"):
        pass
    expect(box).to_have_value("half")
    expect(box).to_be_focused()
    assert labels(stored) == ["sux noprz 1\nskip"]


def test_on_a_mac_alt_types_letters(fit_whole, stored, serve, open_tab):
    fit_whole("said")
    tab = open_tab(serve())
    tab.page.add_init_script("Object.defineProperty(navigator, 'platform', { value: 'MacIntel' })")
    tab.page.reload()
    tab.look()
    enter(tab, "Alt+s")
    tab.press("Control+Alt+x")
    assert labels(stored) == [""] and "skipped" not in set(stored()["status"])


def test_a_held_enter_confirms_one_prefilled_answer(fit_whole, stored, serve, open_tab, expect):
    fit_whole("the model's words")
    tab = open_tab(serve("--prefill"))
    expect(tab.page.get_by_role("textbox")).to_have_value("the model's words")
    tab.page.keyboard.down("Enter")
    expect(tab.page.locator("#count")).to_have_text("1 of 10")
    tab.look()
    tab.page.keyboard.down("Enter")
    tab.page.keyboard.up("Enter")
    tab.press("Alt+x")
    assert labels(stored) == ["the model's words", ""]


@pytest.mark.parametrize("predicted", [MANY, MANY.iloc[:, :20], {"W" * 90: "W" * 900}, "W" * 900])
def test_every_form_fits_a_laptop_and_a_phone(fit_whole, serve, open_tab, expect, predicted):
    fit_whole(predicted)
    server = serve("--prefill")
    for screen in ({"viewport": {"width": 1366, "height": 768}}, PHONE):
        tab = open_tab(server, **screen)
        assert tab.fits_the_width()
        for name in ("Store", "Undo", "Skip"):
            expect(tab.page.get_by_role("button", name=name, exact=True)).to_be_in_viewport(ratio=1)
