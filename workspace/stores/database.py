"""The workspace's SQLite file. One server has it at a time, and its threads take turns."""

import secrets
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

from relight_common.errors import refusal
from workspace.errors import not_found

FILE_NAME = "workspace.sqlite3"
# Each leads from one version to the next.
_SCHEMAS = ("schema.sql", "schema_2.sql", "schema_3.sql")
SCHEMA_VERSION = len(_SCHEMAS)
_ELSEWHERE = "Choose another folder with --data."


def new_id() -> str:
    return secrets.token_hex(6)


class Database:
    def __init__(self, folder: Path) -> None:
        self._turn = threading.RLock()
        with ExitStack() as opened:
            try:
                folder.mkdir(mode=0o700, parents=True, exist_ok=True)
                _claim(opened.enter_context(_connect(folder / "server.lock")), folder)
                self._connection = opened.enter_context(_connect(folder / FILE_NAME))
                _prepare(self._connection, folder)
            except (OSError, sqlite3.Error) as error:
                message = f"The workspace cannot be opened ({error})."
                raise refusal(str(folder), message, _ELSEWHERE) from error
            self._opened = opened.pop_all()

    def close(self) -> None:
        with self._turn:
            self._opened.close()

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """All or nothing, and on disk when the outermost one ends."""
        with self._turn:
            if self._connection.in_transaction:
                yield
                return
            with self._connection:
                self._connection.execute("BEGIN")
                yield

    def execute(self, statement: str, *values: Any) -> list[sqlite3.Row]:
        with self._turn:
            return self._connection.execute(statement, values).fetchall()

    def one(self, what: str, statement: str, *values: Any) -> sqlite3.Row:
        rows = self.execute(statement, *values)
        if not rows:
            raise not_found(what)
        return rows[0]

    def insert(self, table: str, **columns: Any) -> None:
        marks = ", ".join("?" * len(columns))
        statement = f"INSERT INTO {table} ({', '.join(columns)}) VALUES ({marks})"
        self.execute(statement, *columns.values())


def _connect(path: Path) -> closing[sqlite3.Connection]:
    return closing(sqlite3.connect(path, timeout=2, isolation_level=None, check_same_thread=False))


def _claim(lock: sqlite3.Connection, folder: Path) -> None:
    """An open transaction is a lock that works on every system and ends with its process."""
    try:
        lock.execute("PRAGMA journal_mode = OFF")
        lock.execute("BEGIN EXCLUSIVE")
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
            raise
        message = "Another Relight server is using this workspace."
        cure = "Stop it, or choose another folder with --data."
        raise refusal(str(folder), message, cure) from None


def _prepare(connection: sqlite3.Connection, folder: Path) -> None:
    connection.row_factory = sqlite3.Row
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    if version > SCHEMA_VERSION:
        message = f"This workspace has version {version}, and Relight reads {SCHEMA_VERSION}."
        raise refusal(str(folder), message, "Upgrade Relight, or use --data for another folder.")
    for pragma in ("journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON"):
        connection.execute(f"PRAGMA {pragma}")
    for reached, name in enumerate(_SCHEMAS[version:], version + 1):
        schema = Path(__file__).with_name(name).read_text(encoding="utf-8")
        connection.executescript(f"BEGIN; {schema} PRAGMA user_version = {reached}; COMMIT;")
