"""The pictures of mistakes."""

import sys
from base64 import b64decode
from io import BytesIO

import numpy as np
import pytest
from PIL import Image
from report_page import Page

from skstrat import ActiveEvaluator
from skstrat._estimators.base import engine_of
from skstrat._report.page import write_report
from skstrat._report.subject import Subject


@pytest.fixture
def showing(tmp_path, monkeypatch):
    """The report of one mistake, whose picture is named by this cell."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "media").mkdir()
    noise = np.random.default_rng(0).integers(256, size=(600, 900, 3), dtype=np.uint8)
    Image.fromarray(noise).save("media/large.png")
    for name in ("media/small.png", "outside.png"):
        Image.new("RGBA", (8, 8)).save(name)
    fitted = ActiveEvaluator(random_state=0).fit(np.linspace(0.5, 1, 10))
    fitted.update(rows := fitted.query(10), correct=rows > 0)

    def showing(cell, image="Photo"):
        def describe(positions):
            return [("id", list(map(str, positions))), ("photo", [cell] * len(positions))]

        subject = Subject(engine_of(fitted))
        write_report(tmp_path / "r.html", subject, describe=describe, image=image, folder="media")
        (page := Page("r.html")).assert_sound(n_pictures=len(page.root.findall(".//img")))
        return page

    return showing


def embedded(page):
    return b64decode(page.root.find(".//img").get("src").partition(",")[2])


def test_a_picture_is_embedded_small(showing):
    content = embedded(showing("large.png"))
    assert Image.open(BytesIO(content)).size == (256, 171) and len(content) < 50_000
    assert Image.open(BytesIO(embedded(showing("small.png")))).getpixel((0, 0)) == (255, 255, 255)
    showing("small.png", image=()).assert_sound()


def test_a_photo_stands_upright_and_loses_its_notes(showing):
    (notes := Image.Exif()).update({0x0112: 6, 0x010F: "a camera"})
    Image.new("RGB", (40, 20)).save("media/turned.jpg", exif=notes)
    content = embedded(showing("turned.jpg"))
    assert Image.open(BytesIO(content)).size == (20, 40) and b"a camera" not in content


def test_sixteen_bits_keep_their_shades(showing):
    Image.fromarray(np.full((8, 8), 128 * 257, np.uint16)).save("media/scan.png")
    assert Image.open(BytesIO(embedded(showing("scan.png")))).getpixel((0, 0)) == (128, 128, 128)


def test_without_pillow_only_small_files_go_in(showing, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "PIL", None)
    assert embedded(showing("small.png")) == (tmp_path / "media/small.png").read_bytes()
    assert "pip install pillow" in showing("large.png").text


@pytest.mark.parametrize(
    ("cell", "reason"),
    [
        ("../outside.png", "leads out"),
        ("link.png", "leads out"),
        ("gone.png", "no file"),
        ("notes.txt", "name of a picture"),
        ("notes.png", "cannot be read"),
        ("https://example.test/a.png", "loads nothing"),
    ],
)
def test_the_rules_for_paths_are_the_pages(showing, tmp_path, cell, reason):
    (tmp_path / "media/link.png").symlink_to("../outside.png")
    for name in ("notes.txt", "notes.png"):
        (tmp_path / "media" / name).write_text("private")
    (page := showing(cell)).assert_sound()
    assert reason in page.text and str(tmp_path) not in page.source


def test_an_unknown_column_is_refused(showing):
    with pytest.raises(ValueError, match="no column 'picture'"):
        showing("small.png", image="picture")
