"""A report as its reader sees it."""

from html.parser import HTMLParser
from pathlib import Path
from xml.etree.ElementTree import TreeBuilder


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self._builder = TreeBuilder()
        self.source = Path(path).read_text("utf-8")
        self.feed(self.source)
        self.root = self._builder.close()

    def handle_starttag(self, tag, attrs):
        self._builder.start(tag, dict(attrs))
        if tag in ("meta", "img"):
            self._builder.end(tag)

    def handle_endtag(self, tag):
        self._builder.end(tag)

    def handle_data(self, data):
        self._builder.data(data)

    def texts(self, path):
        return ["".join(element.itertext()) for element in self.root.iterfind(path)]

    @property
    def text(self):
        return self.texts(".//main")[0]

    @property
    def headline(self):
        return self.texts(".//p[@class='headline']")[0]

    @property
    def headings(self):
        return [heading.text for heading in self.root.iter("h2")]

    def rows(self, heading):
        """The cells that hold text, for each row of a section's tables."""
        section = self.root.findall(".//section")[self.headings.index(heading)]
        rows = (row for row in section.iterfind(".//tbody/tr") if row.get("class") != "ruler")
        return [[text for cell in row if (text := "".join(cell.itertext()))] for row in rows]

    def assert_sound(self, n_pictures=0):
        """It loads nothing, each picture has a caption, and no number went missing."""
        pictures = self.root.findall(".//img")
        assert len(pictures) == n_pictures
        assert all(set(each.attrib) == {"src", "alt"} for each in pictures)
        assert all(each.get("src").startswith("data:image/") for each in pictures)
        elements = [each for each in self.root.iter() if each not in pictures]
        assert not {"script", "img", "link", "iframe", "a"} & {each.tag for each in elements}
        names = {name for each in elements for name in each.attrib}
        assert not [name for name in names if name in ("src", "href") or name.startswith("on")]
        assert "url(" not in self.source
        assert all(figure[-1].tag == "figcaption" for figure in self.root.iter("figure"))
        assert len(self.root.findall(".//figure//svg")) == len(self.root.findall(".//svg"))
        drawn = " ".join(" ".join(each.attrib.values()) for each in elements if each.tag != "meta")
        words = f"{drawn} {' '.join(self.root.find('.//main').itertext())}"
        assert not {"nan", "inf", "None"} & set(words.translate(_PUNCTUATION).split())


_PUNCTUATION = dict.fromkeys(map(ord, "%,()+-.\N{MINUS SIGN}"), " ")
