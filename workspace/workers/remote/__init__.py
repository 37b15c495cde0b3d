"""Workers on other machines, through Celery and Redis. Both are imported only when asked for."""

from importlib.util import find_spec

from relight_common.errors import refusal
from workspace.workers.jobs import Workers

__all__ = ["remote_workers", "run_worker"]


def remote_workers(broker: str) -> Workers:
    """The server's view of the workers at a broker."""
    _require_celery()
    from workspace.workers.remote.sender import Sender

    return Sender(broker)


def run_worker(broker: str, workers: int | None = None) -> None:
    """Take jobs from a broker, `workers` at a time, until Ctrl-C or SIGTERM."""
    _require_celery()
    from workspace.workers.remote.worker import Worker

    Worker(broker, workers).run()


def _require_celery() -> None:
    if not (find_spec("celery") and find_spec("redis")):
        cure = 'In the Relight folder, run: pip install ".[celery]"'
        raise refusal("--broker", "A broker needs Celery, which is not installed.", cure)
