"""Who may use the dashboard: this machine's own pages, or anyone who has the password."""

import hmac
import ipaddress
import math
import re
import secrets
import threading
from datetime import UTC, datetime, timedelta
from time import monotonic
from urllib.parse import urlencode

from cachetools import TTLCache
from flask import Flask, Request, Response, current_app, redirect, render_template, request, session
from flask.sessions import SecureCookieSession, SecureCookieSessionInterface
from flask.typing import ResponseReturnValue
from itsdangerous import BadSignature

FREE_ATTEMPTS = 3
LONGEST_WAIT_SECONDS = 60
SESSION_LENGTH = timedelta(hours=24)
# A password form needs no more, and strangers can post to it.
LOGIN_BYTES = 4096
_OPEN_ENDPOINTS = ("login", "health")


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def signed_in() -> bool:
    """Whether this request came in through the login; never so without a password."""
    return bool(current_app.secret_key and session.get("signed_in"))


def plain(text: str, status: int) -> Response:
    return Response(text, status, mimetype="text/plain")


def guard(server: Flask, password: str | None, secret: bytes) -> None:
    """Check every request to `server`, whatever routes it gains later."""
    server.before_request(_refuse_other_pages)
    server.after_request(_add_headers)
    if not password:
        server.before_request(_refuse_other_hosts)
        return
    # A new password signs everybody out.
    server.secret_key = hmac.digest(secret, password.encode(), "sha256")
    server.config.update(
        SESSION_COOKIE_NAME="relight_session",
        SESSION_COOKIE_SAMESITE="Lax",
        PERMANENT_SESSION_LIFETIME=SESSION_LENGTH,
        # A poll that is answered just after signing out would sign the browser in again.
        SESSION_REFRESH_EACH_REQUEST=False,
    )
    server.session_interface = _Sessions()
    server.before_request(_require_login)
    server.add_url_rule("/login", "login", _Login(password).respond, methods=["GET", "POST"])
    server.add_url_rule("/leave", "leave", _leave)
    server.add_url_rule("/logout", "logout", _log_out)


class Throttle:
    """After a few wrong passwords, each further one doubles that address's wait."""

    def __init__(self) -> None:
        self._attempts: TTLCache[str, tuple[int, float]] = TTLCache(10_000, ttl=15 * 60)
        self._lock = threading.Lock()

    def admit(self, address: str) -> int:
        """The seconds left to wait. With none, the attempt counts as failed until forgiven."""
        with self._lock:
            count, not_before = self._attempts.get(address, (0, 0.0))
            now = monotonic()
            if now < not_before:
                return math.ceil(not_before - now)
            count += 1
            wait = 2 ** (count - FREE_ATTEMPTS + 1) if count >= FREE_ATTEMPTS else 0
            self._attempts[address] = count, now + min(wait, LONGEST_WAIT_SECONDS)
            return 0

    def forgive(self, address: str) -> None:
        with self._lock:
            self._attempts.pop(address, None)


class _Sessions(SecureCookieSessionInterface):
    def get_cookie_secure(self, app: Flask) -> bool:
        return request.is_secure

    def open_session(self, app: Flask, request: Request) -> SecureCookieSession | None:
        """Flask's own refuses a new session after the clock is set back, even by a moment."""
        signer, cookie = self.get_signing_serializer(app), self.get_cookie_name(app)
        assert signer
        try:
            data, signed_at = signer.loads(request.cookies.get(cookie, ""), return_timestamp=True)
        except BadSignature:
            return self.session_class()
        is_current = abs(datetime.now(UTC) - signed_at) <= SESSION_LENGTH
        return self.session_class(data if is_current else None)


class _Login:
    def __init__(self, password: str) -> None:
        self._password = password.encode()
        self._throttle = Throttle()

    def respond(self) -> ResponseReturnValue:
        if request.method != "POST":
            return render_template("login.html")
        request.max_content_length = LOGIN_BYTES
        address = request.remote_addr or ""
        if wait := self._throttle.admit(address):
            error = f"Too many wrong passwords. Try again in {wait} s."
            return render_template("login.html", error=error), 429, {"Retry-After": str(wait)}
        if not secrets.compare_digest(request.form.get("password", "").encode(), self._password):
            return render_template("login.html", error="That is not the password."), 401
        self._throttle.forgive(address)
        session.permanent = True
        session["signed_in"] = True
        return redirect(_own_path(request.args.get("next", "")), 303)


def _own_path(target: str) -> str:
    # Browsers read a backslash as a slash and skip tabs, so either could hide another host.
    safe = target.isprintable() and "\\" not in target and not target.startswith("//")
    return target if safe and target.startswith("/") else "/"


def _leave() -> ResponseReturnValue:
    """Replace the dashboard before its session ends, or its last requests would be refused."""
    # With no icon named, the browser would ask for one after the session has ended.
    return '<link rel="icon" href="data:,">Signing out.', {"Refresh": "0; url=/logout"}


def _log_out() -> ResponseReturnValue:
    session.clear()
    return redirect("/login", 303)


def _require_login() -> ResponseReturnValue | None:
    if request.endpoint in _OPEN_ENDPOINTS or signed_in():
        return None
    if request.method == "GET" and "text/html" in request.headers.get("Accept", ""):
        if request.endpoint in ("leave", "logout"):
            # Coming back here would undo the next sign-in.
            return redirect("/login", 303)
        return redirect("/login?" + urlencode({"next": request.full_path.rstrip("?")}), 303)
    return plain("You are not signed in. Reload the page to sign in.", 401)


def _host() -> str:
    """From the header, since `request.host` is empty for a name with an underscore."""
    return request.headers.get("Host", "").lower()


def _refuse_other_hosts() -> Response | None:
    """Another site can point its own name at this machine, but cannot then claim ours."""
    if is_loopback(re.sub(r":\d+$", "", _host())) and is_loopback(request.remote_addr or ""):
        return None
    cure = "Open it as localhost, or set RELIGHT_PASSWORD to share it."
    return plain(f"Without a password, Relight answers only on this machine. {cure}", 403)


def _refuse_other_pages() -> Response | None:
    """Other sites may link to Relight, and do nothing else with it."""
    origin = request.headers.get("Origin")
    foreign = request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
    link = request.method == "GET" and request.headers.get("Sec-Fetch-Dest") == "document"
    rule, host = "Relight takes requests only from its own pages.", _host()
    own_origins = f"http://{host.removesuffix(':80')}", f"https://{host.removesuffix(':443')}"
    if origin is not None and origin not in own_origins:
        cure = "If a proxy changed that name, have it pass on the Host header."
        return plain(f"{rule} This one is from {origin}, and is addressed to {host}. {cure}", 403)
    return plain(rule, 403) if foreign and not link else None


def _add_headers(response: Response) -> Response:
    response.headers["X-Frame-Options"] = "SAMEORIGIN"
    response.headers["X-Content-Type-Options"] = "nosniff"
    response.headers["Referrer-Policy"] = "same-origin"
    # Only scripts and styles have an ETag. The rest is feeder data, which stays off the disk.
    default = "no-cache" if "ETag" in response.headers else "no-store"
    response.headers.setdefault("Cache-Control", default)
    return response
