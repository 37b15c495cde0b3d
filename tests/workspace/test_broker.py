"""Addresses of a broker, and what is said when one does not work."""

import subprocess
from contextlib import closing

import pytest

from relight_common.errors import InputError
from tests.workspace.back_ends import RedisServer
from tests.workspace.helpers import until
from workspace import Workspace
from workspace.workers.remote import run_worker
from workspace.workers.remote.broker import Broker


def trouble_at(url, folder):
    with Workspace(folder, url) as workspace:
        workspace.start()
        found = until(lambda: workspace.health()["trouble"])
    assert "sesame" not in found
    return found


def assert_both_libraries_connect(url):
    with closing(Broker(url)) as broker:
        broker.advertise("worker", 2)
        assert broker.slots() == 2
        broker.send("job", {})


@pytest.mark.parametrize(
    "options",
    [
        "socket_connect_timeout=3&health_check_interval=20&retry_on_timeout=true",
        "client_name=relight&socket_keepalive=false&max_connections=50&db=3",
    ],
)
def test_options_reach_both_libraries(tmp_path, options):
    with RedisServer(tmp_path) as redis:
        assert_both_libraries_connect(f"{redis.url}&{options}")


def test_a_wrong_password_is_named(tmp_path):
    with RedisServer(tmp_path) as redis:
        assert "refused the password" in trouble_at(redis.url.replace("open", "shut"), tmp_path)


def test_a_redis_that_is_too_old_is_named(tmp_path):
    with RedisServer(tmp_path, "--rename-command", "ZRANGE", "") as redis:
        assert "Redis 6.2 or later" in trouble_at(redis.url, tmp_path)
        with pytest.raises(InputError, match=r"Redis 6\.2 or later"):
            run_worker(redis.url)


def test_a_certificate_is_refused_in_words_until_its_authority_is_given(tmp_path):
    request = "req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out ca.pem -subj /CN=broker"
    command = ["openssl", *request.split(), "-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    options = "--tls-cert-file ca.pem --tls-key-file key.pem --tls-auth-clients no"
    with RedisServer(tmp_path, *options.split(), tls=True) as redis:
        assert "certificate that is not trusted (self" in trouble_at(redis.url, tmp_path)
        trusting = f"{redis.url}&ssl_ca_certs={tmp_path / 'ca.pem'}"
        assert_both_libraries_connect(trusting)
        assert_both_libraries_connect(f"{trusting}&ssl_cert_reqs=required")
        assert "mismatch" in trouble_at(trusting.replace("127.0.0.1", "localhost"), tmp_path)


@pytest.mark.parametrize(
    "url",
    [
        *("amqp://127.0.0.1", "127.0.0.1:1", "redis://127.0.0.1:port", "redis://127.0.0.1;b/0"),
        *(f"redis://:open{mark}sesame@127.0.0.1:1/0" for mark in "/?#["),
        *(f"redis://:open@{spilt}@127.0.0.1:1/0" for spilt in ("sesame#", "a?sesame")),
        "redis://user:1?sesame=2@127.0.0.1:1/0",
    ],
)
def test_what_is_no_redis_address_is_refused_without_its_password(tmp_path, url):
    with pytest.raises(InputError, match="redis://HOST:PORT") as raised:
        Workspace(tmp_path, url)
    assert "sesame" not in str(raised.value)


@pytest.mark.parametrize(
    "option",
    [
        *("colour=red", "socket_timeout=soon", "socket_timeout=-1", "decode_responses=no"),
        *("ssl_colour=red", "ssl_ca_certs=missing.pem"),
    ],
)
def test_an_unusable_option_is_named(tmp_path, option):
    with pytest.raises(InputError, match=option.partition("=")[0]):
        Workspace(tmp_path, f"rediss://127.0.0.1:1/0?{option}")
