"""The routes, and who may use them."""

import logging
import re
import secrets
import socket
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from flask import Flask, Response, abort, request, send_file
from waitress import create_server, wasyncore

from skstrat._labelling.page.desk import Desk, View
from skstrat._labelling.page.media import Media
from skstrat.exceptions import StorageError

_LOOPBACK = "127.0.0.1"
# Any port, since a tunnel's near end may have another. A foreign name is DNS rebinding.
_OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:[0-9]{1,5})?")
_STATIC = Path(__file__).with_name("static")
# Windows takes these from its registry, where they are often wrong.
_STATIC_TYPES = {
    ".css": "text/css",
    ".html": "text/html",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_MOST_BYTES = 1_000_000
_POLL_SECONDS = 0.25
_FAREWELL_SECONDS = 1.0  # for the last view to reach its tab
_HEADERS = {
    "Cache-Control": "no-store",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",  # The address holds the token.
    "X-Content-Type-Options": "nosniff",
}


def serve(
    desk: Desk,
    about: View,
    port: int,
    on_ready: Callable[[str, int], None],
    is_done: Callable[[], bool],
) -> None:
    """Answer requests until done or interrupted. ``on_ready`` gets the address and its port."""
    try:
        listener = socket.create_server((_LOOPBACK, port))
    except (OSError, OverflowError) as error:
        raise ValueError(f"Port {port} cannot be used. Choose another with --port.") from error
    token, port = secrets.token_urlsafe(24), listener.getsockname()[1]
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # A page load queues a few files.
    with listener:
        app, channels = create_app(desk, about, token), dict[int, Any]()
        server = create_server(app, channels, sockets=[listener], max_request_body_size=_MOST_BYTES)
        try:
            on_ready(f"http://{_LOOPBACK}:{port}/{token}/", port)
            while not is_done():
                wasyncore.loop(_POLL_SECONDS, map=channels, count=1)
            end = time.monotonic() + _FAREWELL_SECONDS
            while time.monotonic() < end:
                wasyncore.loop(_POLL_SECONDS, map=channels, count=1)
        finally:
            # In a notebook the process lives on, and must keep no thread and no socket.
            server.task_dispatcher.shutdown()
            wasyncore.close_all(channels)


def create_app(desk: Desk, about: View, token: str) -> Flask:
    app = Flask(__name__, static_folder=None)
    app.before_request(lambda: _admit(token))
    headers = _HEADERS | {"Content-Security-Policy": _content_policy(desk.media)}
    static = {path.name: path for path in _STATIC.iterdir() if path.suffix in _STATIC_TYPES}

    @app.get(f"/{token}/")
    @app.get(f"/{token}/<name>")
    def page(name: str = "index.html") -> Response:
        path = static.get(name) or abort(404)
        return Response(path.read_bytes(), mimetype=_STATIC_TYPES[path.suffix])

    @app.get(f"/{token}/files/<int:number>")
    def file(number: int) -> Response:
        try:
            response = send_file(*desk.media.file(number), download_name=str(number))
        except (LookupError, OSError):
            abort(404)
        # An SVG file may hold a script, which would run if it were opened in a tab of its own.
        response.headers["Content-Security-Policy"] = "default-src 'none'; sandbox"
        response.headers["Cache-Control"] = "private, max-age=600"
        return response

    @app.post(f"/{token}/api/<action>")
    def api(action: str) -> tuple[View, int]:
        try:
            return _act(desk, about, action, request.get_json()), 200
        except (StorageError, OSError) as error:
            return {"error": str(error)}, 503
        except ValueError as error:
            return {"error": str(error)}, 400

    @app.after_request
    def protect(response: Response) -> Response:
        for name, value in headers.items():
            response.headers.setdefault(name, value)
        return response

    return app


def _act(desk: Desk, about: View, action: str, body: Any) -> View:
    match action, body:
        case "start", _:
            return about | desk.start()
        case "show", {"tab": str(tab)}:
            return desk.show(tab)
        case "answer", {"tab": str(tab), "position": int(position), "reply": reply}:
            return desk.answer(tab, position, reply, _text(body, "labeller"), _text(body, "note"))
        case "undo", {"tab": str(tab), "position": int(position)}:
            return desk.undo(tab, position, _text(body, "labeller"), _text(body, "given_in") or tab)
        case "prepare", _:
            return desk.prepare()
        case "take-over", {"tab": str(tab), "from_batches": bool(from_batches)}:
            return desk.take_over(tab, from_batches=from_batches)
        case "leave", {"tab": str(tab)}:
            return desk.leave(tab)
    raise ValueError("The server does not know this request. Reload the page.")


def _text(body: dict[str, Any], name: str) -> str:
    if not isinstance(text := body.get(name, ""), str):
        raise ValueError(f"The {name} must be text. Reload the page.")
    return text.strip()


def _admit(token: str) -> None:
    host = request.headers.get("Host", "")
    if not _OWN_HOST.fullmatch(host):
        abort(403, "This page answers only at localhost. From another machine, use an SSH tunnel.")
    # Browsers name the origin of every request that can change something.
    origin = request.headers.get("Origin")
    if origin != f"http://{host}" and (origin is not None or request.method == "POST"):
        abort(403, "This request came from another page.")
    given = request.path.removeprefix("/").partition("/")[0]
    if not secrets.compare_digest(given.encode(errors="replace"), token.encode()):
        abort(403, "Open the whole address that skstrat label printed. Each start makes a new one.")


def _content_policy(media: Media) -> str:
    """Nothing from elsewhere, but for the kinds of media that the user named a column of."""
    kinds, anywhere = set(media.columns.values()), "'self' data: http: https:"
    sources = {
        "default-src": "'none'",
        "script-src": "'self'",
        "style-src": "'self'",
        "connect-src": "'self'",
        "img-src": anywhere if "image" in kinds else "'self'",
        "media-src": anywhere if "audio" in kinds else "'none'",
        "base-uri": "'none'",
        "form-action": "'none'",
        "frame-ancestors": "'none'",
        "require-trusted-types-for": "'script'",  # No text can be parsed as HTML, even by a bug.
    }
    return "; ".join(f"{name} {value}" for name, value in sources.items())
