import logging

import pytest


@pytest.fixture(autouse=True)
def no_trouble_logged(caplog):
    """The engine carries on past a plan that fails the audit, or a stage that raises."""
    yield
    records = caplog.get_records("call")
    assert [r.getMessage() for r in records if r.levelno >= logging.WARNING] == []
