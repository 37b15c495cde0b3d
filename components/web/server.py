"""The web server that the dashboard sits on."""

import gc
import logging
import os
import secrets
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from flask import Blueprint, Flask, Response, current_app, g, request
from flask.typing import ResponseReturnValue
from waitress import create_server as create_waitress
from waitress import wasyncore

from components.web import access, downloads
from relight_common.errors import InputError, refusal
from relight_common.signals import end_as_on_ctrl_c
from workspace import Workspace
from workspace.errors import BusyError, ConflictError, NotFoundError

BuildApp = Callable[[Flask], object]

MAX_REQUEST_BYTES = 64 * 2**20
MIN_PASSWORD_LENGTH = 8
_OBJECTS_PER_COLLECTION = 10_000
_BROWSER_COOKIE = "relight_browser"
_STATIC = ("/assets/", "/_dash-component-suites/")
_TYPES = {
    ".css": "text/css",
    ".js": "text/javascript",
    ".map": "application/json",
    ".svg": "image/svg+xml",
    ".woff2": "font/woff2",
}
_STATUS = {NotFoundError: 404, ConflictError: 409, BusyError: 429}


def current_workspace() -> Workspace:
    return current_app.extensions["workspace"]


def browser_id() -> str:
    """Tells browsers apart, so that they take turns in the queue. It grants nothing."""
    if "browser" not in g:
        g.browser = request.cookies.get(_BROWSER_COOKIE, "")[:32] or secrets.token_hex(8)
    return g.browser


def create_server(workspace: Workspace, password: str | None = None) -> Flask:
    server = Flask(__name__, static_folder=None)
    # The panels keep their templates beside them.
    server.register_blueprint(Blueprint("panels", "components", template_folder="templates"))
    server.extensions["workspace"] = workspace
    server.config["MAX_CONTENT_LENGTH"] = MAX_REQUEST_BYTES
    access.guard(server, password, _secret(workspace.folder) if password else b"")
    server.before_request(_refuse_large_requests)
    server.after_request(_remember_browser)
    server.after_request(_set_type)
    server.add_url_rule("/health", "health", _health)
    server.register_blueprint(downloads.routes(workspace))
    server.register_error_handler(InputError, _refused)
    return server


def serve(
    build_app: BuildApp,
    host: str = "127.0.0.1",
    port: int = 8050,
    data: Path | str | None = None,
    broker: str | None = None,
    workers: int | None = None,
) -> None:
    """Serve until Ctrl-C or SIGTERM."""
    password = _password_for(host)
    with _listen(host, port) as listener, Workspace(data, broker, workers) as workspace:
        workspace.start()
        waitress = _waitress(build_app, workspace, password, listener, {})
        # A full collection holds up an edit: it should be rare, and skip the libraries' objects.
        gc.freeze()
        gc.set_threshold(_OBJECTS_PER_COLLECTION)
        with suppress(KeyboardInterrupt):
            end_as_on_ctrl_c()
            print(f"Relight is at {_url(host, listener)} (Ctrl-C stops it)", flush=True)
            print(f"Work is saved in {workspace.folder}", flush=True)
            waitress.run()


@contextmanager
def running(
    build_app: BuildApp, workspace: Workspace, password: str | None = None
) -> Iterator[str]:
    """Serve from a thread, on a free loopback port, and give the URL."""
    with _listen("127.0.0.1", 0) as listener:
        channels: dict[int, Any] = {}
        waitress = _waitress(build_app, workspace, password, listener, channels)
        finished = threading.Event()

        def answer() -> None:
            while not finished.is_set():
                wasyncore.loop(timeout=0.1, map=channels, count=1)

        thread = threading.Thread(target=answer, daemon=True)
        thread.start()
        try:
            yield _url("127.0.0.1", listener)
        finally:
            finished.set()
            thread.join()
            _hang_up(waitress)
            wasyncore.close_all(channels)


def _hang_up(waitress: Any) -> None:
    """Closing its socket alone leaves open the files that hold a large answer or upload."""
    waitress.task_dispatcher.shutdown()
    for connection in list(waitress.active_channels.values()):
        connection.handle_close()
        for received in filter(None, [connection.request, *connection.requests]):
            received.close()


def _password_for(host: str) -> str | None:
    password = os.environ.get("RELIGHT_PASSWORD") or None
    if password is None and not access.is_loopback(host):
        raise refusal(
            "--host",
            f"Other machines could reach {host}, so Relight needs a password.",
            "Set RELIGHT_PASSWORD in the environment.",
        )
    if password and len(password) < MIN_PASSWORD_LENGTH:
        cure = f"Use at least {MIN_PASSWORD_LENGTH} characters."
        raise refusal("RELIGHT_PASSWORD", "The password is too short.", cure)
    return password


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host.strip("[]"), port), family=family)
    except (OSError, OverflowError, TypeError) as error:
        message = f"Relight cannot listen on {host}, port {port}: {error}."
        raise refusal("", message, "Choose another --port or --host.") from error


def _url(host: str, listener: socket.socket) -> str:
    shown = f"[{host.strip('[]')}]" if ":" in host else host
    return f"http://{shown}:{listener.getsockname()[1]}"


def _waitress(
    build_app: BuildApp,
    workspace: Workspace,
    password: str | None,
    listener: socket.socket,
    channels: dict[int, Any],
) -> Any:
    server = create_server(workspace, password)
    build_app(server)
    # Flask would otherwise take it from FLASK_DEBUG.
    server.debug = False
    # It warns whenever a request waits for a thread, which any page load causes.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    return create_waitress(
        server,
        map=channels,
        sockets=[listener],
        threads=8,
        # A browser holds six connections. Windows can watch 512.
        connection_limit=500,
        # Above our own limit, so that the refusal that users meet is ours.
        max_request_body_size=4 * MAX_REQUEST_BYTES,
        trusted_proxy="127.0.0.1",
        trusted_proxy_headers={"x-forwarded-for", "x-forwarded-proto"},
        ident="Relight",
    )


def _secret(folder: Path) -> bytes:
    """Kept on disk, so that a restart signs nobody out."""
    path = folder / "session.key"
    path.touch(mode=0o600)
    if not path.read_bytes():
        path.write_bytes(secrets.token_bytes(32))
    return path.read_bytes()


def _health() -> ResponseReturnValue:
    """Open to monitors, which learn no more than the status without the password."""
    facts = current_workspace().health()
    status = {"status": "degraded" if facts["trouble"] else "ok"}
    trusted = access.signed_in() or not current_app.secret_key
    return status | (facts if trusted else {}), 503 if facts["trouble"] else 200


def _refuse_large_requests() -> Response | None:
    if (request.content_length or 0) <= MAX_REQUEST_BYTES:
        return None
    megabytes = MAX_REQUEST_BYTES // 2**20
    return access.plain(f"A request can be at most {megabytes} MB. Send a smaller file.", 413)


def _refused(error: InputError) -> Response:
    return access.plain(str(error), _STATUS.get(type(error), 400))


def _set_type(response: Response) -> Response:
    """Flask and Dash ask the system, and a Windows registry may call a script plain text."""
    known = _TYPES.get(Path(request.path).suffix)
    if known and request.path.startswith(_STATIC) and response.status_code < 400:
        response.mimetype = known
    return response


def _remember_browser(response: Response) -> Response:
    if _BROWSER_COOKIE not in request.cookies:
        response.set_cookie(_BROWSER_COOKIE, browser_id(), httponly=True, samesite="Lax")
    return response
