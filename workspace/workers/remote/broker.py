"""What the server and the workers keep in Redis. All of it lapses unless it is renewed.

Celery carries a job out. Its events come back in a list, and its lease tells the worker to go on
or to stop, so a job whose server was killed ends by itself.
"""

import json
import ssl
from typing import Any

from celery import Celery
from kombu.exceptions import OperationalError
from redis import AuthenticationError, Redis, RedisError, ResponseError
from redis.backoff import NoBackoff
from redis.retry import Retry

from workspace.stores.snapshots import as_json
from workspace.workers.remote.address import address_of

# The number changes with the form of a job, so that unlike versions never meet.
NAME = "relight.2"
TASK = f"{NAME}.solve"
OUTAGES = (RedisError, OperationalError, OSError)
BEAT_SECONDS = 0.5
LAPSE_SECONDS = 8
_WORKERS = f"{NAME}:workers"


class Broker:
    def __init__(self, url: str) -> None:
        address = address_of(url)
        self.address = address.shown
        self._redis: Any = Redis.from_url(
            address.url,
            decode_responses=True,
            retry=Retry(NoBackoff(), 0),
            **address.options,
            **address.tls,
        )
        self.celery = Celery("relight", set_as_current=False)
        self.celery.conf.update(
            broker_read_url=address.url,
            broker_write_url=address.url,
            broker_use_ssl=address.tls or False,
            broker_transport_options=address.options,
            broker_connection_max_retries=None,
            broker_connection_retry_on_startup=True,
            accept_content=["json"],
            task_serializer="json",
            task_default_queue=NAME,
            task_ignore_result=True,
            # A busy worker must not hold a job that an idle one could run. Late acknowledgement
            # would do that too, but one that fails in an outage blocks its slot for good.
            worker_disable_prefetch=True,
            worker_prefetch_multiplier=0,
            worker_enable_prefetch_count_reduction=False,
            worker_enable_remote_control=False,
            worker_cancel_long_running_tasks_on_connection_loss=True,
        )

    def close(self) -> None:
        self._redis.close()
        self.celery.close()

    def trouble(self, error: BaseException) -> str:
        """One of `OUTAGES`, with its cure. Redis's own words may repeat the password."""
        broker, cause = f"The broker at {self.address}", error.__context__
        if isinstance(error, AuthenticationError):
            return f"{broker} refused the password. Correct it in --broker or RELIGHT_BROKER."
        if isinstance(cause, ssl.SSLCertVerificationError):
            return (
                f"{broker} has a certificate that is not trusted ({cause.verify_message}). Use the "
                "name on it, and for a private authority add ?ssl_ca_certs=FILE to the address."
            )
        if isinstance(cause, ssl.SSLError):
            return (
                f"{broker} did not agree on TLS ({cause.reason}). "
                "Check its port, and whether it wants ssl_certfile and ssl_keyfile."
            )
        if isinstance(error, ResponseError):
            return (
                f"{broker} refused a command. Relight needs Redis 6.2 or later, "
                "and a database that exists and that it may write to."
            )
        return f"{broker} cannot be reached. Edits are saved, and planning resumes with it."

    def advertise(self, worker: str, slots: int) -> None:
        self._redis.hset(_WORKERS, worker, as_json([slots, self._now() + LAPSE_SECONDS]))

    def slots(self) -> int:
        """How many jobs the living workers can run at once."""
        # Kombu needs this form, which came with Redis 6.2. Here its refusal gets a message.
        self._redis.zrange(f"{NAME}:nothing", 0, 0, byscore=True)
        now, total = self._now(), 0
        for worker, offer in self._redis.hgetall(_WORKERS).items():
            slots, until = json.loads(offer)
            if until > now:
                total += slots
            else:
                self._redis.hdel(_WORKERS, worker)
        return total

    def send(self, job_id: str, job: Any) -> None:
        # A pooled connection would fail once more after an outage has ended.
        with self.celery.connection_for_write() as connection:
            connection.ensure_connection(max_retries=0)
            self.celery.send_task(
                TASK, (job_id, job), connection=connection, retry=False, argsrepr=job_id
            )

    def renew(self, job_id: str, order: str) -> None:
        self._redis.set(f"{NAME}:lease:{job_id}", order, ex=LAPSE_SECONDS)

    def order(self, job_id: str) -> str | None:
        """Whether to go or to stop; None when nobody waits for the job any more."""
        return self._redis.get(f"{NAME}:lease:{job_id}")

    def forget(self, job_id: str) -> None:
        self._redis.delete(f"{NAME}:lease:{job_id}", f"{NAME}:events:{job_id}")

    def tell(self, job_id: str, event: Any) -> None:
        key = f"{NAME}:events:{job_id}"
        self._redis.pipeline().rpush(key, as_json(event)).expire(key, 8 * LAPSE_SECONDS).execute()

    def hear(self, job_id: str) -> Any:
        """The job's next event, or None after a short wait."""
        found = self._redis.blpop([f"{NAME}:events:{job_id}"], timeout=0.1)
        return json.loads(found[1]) if found else None

    def _now(self) -> int:
        """The broker's clock, since those of the machines may differ."""
        return self._redis.time()[0]
