"""The workspace's refusals. Each is an `InputError`, with text fit to show."""

from relight_common.errors import InputError, Problem


class NotFoundError(InputError):
    """No saved item has that id."""


class ConflictError(InputError):
    """An edit was made on a revision that is no longer the current one."""


class BusyError(InputError):
    """The queue is full."""


def not_found(what: str) -> NotFoundError:
    cure = "It may have been deleted. Choose another."
    return NotFoundError([Problem("", f"This {what} is not in the workspace.", cure)])
