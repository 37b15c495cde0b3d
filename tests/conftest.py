import gc


def pytest_collection_finish():
    """Each full collection of garbage would else go through every library that the tests import."""
    gc.freeze()
    gc.set_threshold(50_000)
