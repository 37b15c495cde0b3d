"""A broker's URL, read once. Kombu would read it by other rules than redis-py, or fail on it."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, quote, urlsplit

from redis import Redis, RedisError
from redis.connection import parse_url

from relight_common.errors import InputError, refusal

TIMEOUT_SECONDS = 5
_TIMEOUTS = ("socket_timeout", "socket_connect_timeout")
# What Kombu takes as options of its transport.
_TRANSPORT = (
    *_TIMEOUTS,
    *("socket_keepalive", "retry_on_timeout", "health_check_interval", "client_name"),
    "max_connections",
)
_TLS_FILES = ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile")
_CURE = "Correct what follows the question mark."


@dataclass(frozen=True)
class Address:
    # Without the password, for messages.
    shown: str
    # With no options, and the password escaped.
    url: str = field(repr=False)
    options: dict[str, Any]
    tls: dict[str, Any] = field(repr=False)


def address_of(url: str) -> Address:
    scheme = _checked_scheme(url)
    try:
        given = parse_url(url)
    except ValueError as error:
        raise refusal("--broker", f"An option cannot be used. {error}", _CURE) from None
    given.pop("connection_class", None)
    host, port, database = given.pop("host"), given.pop("port", 6379), given.pop("db", 0)
    shown = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
    login = ":".join(quote(given.pop(part, ""), safe="") for part in ("username", "password"))
    tls: dict[str, Any] = {}
    if scheme == "rediss":
        tls = {"ssl_cert_reqs": "required"}
        tls |= {name: given.pop(name) for name in list(given) if name.startswith("ssl_")}
    options = dict.fromkeys(_TIMEOUTS, TIMEOUT_SECONDS) | {"socket_keepalive": True} | given
    plain = f"{scheme}://{f'{login}@' if login != ':' else ''}{shown}/{database}"
    _check_options(plain, options, tls)
    return Address(shown, plain, options, tls)


def _checked_scheme(url: str) -> str:
    """A password with a bare ? or # spills into the other parts, so none of them is quoted back."""
    try:
        parts = urlsplit(url)
        names = [name for name, _ in parse_qsl(parts.query, strict_parsing=True)]
        is_spilt = "#" in url or not all(map(str.isidentifier, names))
        is_spilt |= "@" in parts.query and "@" not in parts.netloc and not parts.path
        is_whole = parts.hostname and ";" not in parts.hostname and parts.port != 0
        has_database = (parts.path.strip("/") or "0").isdecimal()
    except ValueError:
        raise _not_an_address() from None
    if is_spilt or not (parts.scheme in ("redis", "rediss") and is_whole and has_database):
        raise _not_an_address()
    return parts.scheme


def _not_an_address() -> InputError:
    cure = (
        "Write it as redis://HOST:PORT/0, or rediss://... for TLS. "
        "In a password, write / ? # [ ] as %2F %3F %23 %5B %5D."
    )
    return refusal("--broker", "This is not a Redis address.", cure)


def _check_options(url: str, options: dict[str, Any], tls: dict[str, Any]) -> None:
    for name, value in options.items():
        if name not in _TRANSPORT:
            cure = f"Use {', '.join(_TRANSPORT)}, or with rediss:// those that begin with ssl_."
            raise refusal("--broker", f"The option {name} cannot be used.", cure)
        if name in _TIMEOUTS and not 1 <= value < math.inf:
            raise refusal("--broker", f"{name} must be 1 second or more.", _CURE)
    for name in _TLS_FILES:
        if name in tls and not Path(tls[name]).is_file():
            raise refusal("--broker", f"There is no file {tls[name]}.", f"Correct {name}.")
    try:
        # Connects to nothing yet.
        Redis.from_url(url, **options, **tls).connection_pool.make_connection()
    except (ValueError, TypeError, RedisError) as error:
        raise refusal("--broker", f"An option cannot be used ({error}).", _CURE) from None
