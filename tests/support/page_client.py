"""The page's server, called without a browser."""

from skstrat._labelling.page.server import create_app
from skstrat.cli._parser import build_parser
from skstrat.cli.commands.label import open_desk

OWN = {"Origin": "http://localhost"}


class Page:
    """Makes the calls that the browser makes."""

    def __init__(self, flags="", evaluation="audit.skstrat"):
        desk, _ = open_desk(build_parser().parse_args(["label", evaluation, *flags.split()]))
        self.now = 0.0
        desk._clock = lambda: self.now
        self.client = create_app(desk, {}, "token").test_client()

    def call(self, action, tab="a", status=200, **details):
        response = self.client.post(
            f"/token/api/{action}", json={"tab": tab, **details}, headers=OWN
        )
        assert response.status_code == status, response.text
        return response.json

    def position(self, tab="a"):
        return self.call("show", tab)["item"]["position"]

    def answer(self, tab="a", status=200, **reply):
        view = self.call("answer", tab, status, position=self.position(tab), reply=reply)
        self.call("prepare")
        return view
