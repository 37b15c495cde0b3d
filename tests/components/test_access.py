import time

import pytest

from components.web import access
from components.web.server import create_server

PASSWORD = "wet pylons, dry feet"
PAGE = {"Accept": "text/html"}


def client_of(workspace, password=None):
    server = create_server(workspace, password)
    server.add_url_rule("/later", "later", lambda: "feeder data", methods=["GET", "POST"])
    return server.test_client()


def sign_in(client, password=PASSWORD, path="/login", **options):
    return client.post(path, data={"password": password}, **options)


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("localhost:8050", 200),
        ("127.0.0.1:8050", 200),
        ("[::1]:8050", 200),
        ("[::1]", 200),
        ("other.example", 403),
        ("127.0.0.1.other.example:8050", 403),
    ],
)
def test_without_a_password_only_loopback_names_are_answered(workspace, host, status):
    assert client_of(workspace).get("/later", headers={"Host": host}).status_code == status


@pytest.mark.parametrize("password", [None, PASSWORD])
@pytest.mark.parametrize(
    ("method", "headers", "status"),
    [
        ("POST", {"Origin": "http://localhost", "Sec-Fetch-Site": "same-origin"}, 200),
        ("POST", {"Origin": "https://localhost"}, 200),
        ("POST", {"Origin": "http://localhost:3000"}, 403),
        ("POST", {"Origin": "http://other.example"}, 403),
        ("POST", {"Origin": "null"}, 403),
        ("POST", {"Origin": "http://localhost", "Host": "localhost:443"}, 403),
        ("POST", {"Origin": "https://localhost", "Host": "localhost:80"}, 403),
        ("GET", {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "script"}, 403),
        ("GET", {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}, 200),
    ],
)
def test_other_pages_can_only_link_here(workspace, password, method, headers, status):
    client = client_of(workspace, password)
    sign_in(client)
    assert client.open("/later", method=method, headers=headers).status_code == status


def test_the_password_guards_every_route_of_the_dashboard(workspace):
    from app import create_app

    server = create_server(workspace, PASSWORD)
    create_app(server)
    client = server.test_client()
    answered = {
        rule.rule
        for rule in server.url_map.iter_rules()
        for method in rule.methods
        if client.open(rule.rule, method=method).status_code != 401
    }
    assert answered == {"/login", "/health"}
    assert client.get("/health").json == {"status": "ok"}


def test_signing_in_leads_back_to_the_page_and_signing_out_ends_it(workspace):
    client = client_of(workspace, PASSWORD)
    login = client.get("/later?tab=2", headers=PAGE).location
    assert 'type="password"' in client.get(login).text
    assert "not the password" in sign_in(client, "wrøng", login).text
    assert sign_in(client, path=login).location == "/later?tab=2"
    answer = client.get("/later")
    assert answer.text == "feeder data" and "Set-Cookie" not in answer.headers
    client.get("/logout")
    assert client.get("/later").status_code == 401


def test_the_session_outlasts_the_page_that_signs_out(workspace):
    client, page = client_of(workspace, PASSWORD), {"Accept": "text/html"}
    sign_in(client)
    assert client.get("/leave").headers["Refresh"] == "0; url=/logout"
    assert client.get("/later").status_code == 200
    # The second time there is no session, and the next sign-in must not lead back here.
    for _ in range(2):
        assert client.get("/logout", headers=page).location == "/login"


@pytest.mark.parametrize("target", ["//other.example", "http://other.example", "/\\o", "/%09/o"])
def test_signing_in_never_leads_to_another_site(workspace, target):
    assert sign_in(client_of(workspace, PASSWORD), path=f"/login?next={target}").location == "/"


def test_a_session_survives_a_restart_but_not_a_new_password(workspace):
    client = client_of(workspace, PASSWORD)
    sign_in(client)
    for password, status in ((PASSWORD, 200), ("a new password", 401)):
        later = client_of(workspace, password)
        later.set_cookie("relight_session", client.get_cookie("relight_session").value)
        assert later.get("/later").status_code == status


def test_the_session_cookie_stays_on_https(workspace):
    client = client_of(workspace, PASSWORD)
    sign_in(client, base_url="https://localhost")
    cookie = client.get_cookie("relight_session")
    assert cookie.secure and cookie.http_only


def test_wrong_passwords_make_that_address_wait_ever_longer(workspace, monkeypatch):
    now = [0.0]
    monkeypatch.setattr(access, "monotonic", lambda: now[0])
    client = client_of(workspace, PASSWORD)
    for _ in range(access.FREE_ATTEMPTS - 1):
        sign_in(client, "wrong")
    waits = []
    for _ in range(7):
        assert sign_in(client, "wrong").status_code == 401
        waits.append(int(sign_in(client).headers["Retry-After"]))
        assert client.get("/later").status_code == 401
        now[0] += waits[-1]
    assert waits == [2, 4, 8, 16, 32, 60, 60]
    sign_in(client, "wrong")
    assert sign_in(client, environ_base={"REMOTE_ADDR": "127.0.0.2"}).status_code == 303


@pytest.mark.parametrize(
    ("host", "origin"),
    [
        ("storm_room:8050", "http://storm_room:8050"),
        ("STORM_ROOM.example:443", "https://storm_room.example"),
    ],
)
def test_any_name_of_the_server_lets_one_sign_in(workspace, host, origin):
    client = client_of(workspace, PASSWORD)
    assert sign_in(client, headers={"Host": host, "Origin": origin}).status_code == 303
    refused = sign_in(client, headers={"Host": host, "Origin": "http://other_room"})
    assert refused.status_code == 403 and "from http://other_room" in refused.text


@pytest.mark.parametrize(("seconds_ago", "status"), [(-2, 200), (86_000, 200), (87_000, 401)])
def test_a_session_lasts_a_day_though_the_clock_is_set_back(
    workspace, monkeypatch, seconds_ago, status
):
    client, then = client_of(workspace, PASSWORD), int(time.time()) - seconds_ago
    with monkeypatch.context() as earlier:
        earlier.setattr("itsdangerous.TimestampSigner.get_timestamp", lambda _: then)
        sign_in(client)
    assert client.get("/later").status_code == status


def test_a_session_that_was_not_signed_here_is_refused(workspace):
    client = client_of(workspace, PASSWORD)
    sign_in(client)
    client.set_cookie("relight_session", client.get_cookie("relight_session").value[:-4])
    assert client.get("/later").status_code == 401
