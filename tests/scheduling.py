"""In what order the tests run, and on which worker. This is for speed alone: no test may rely on it."""

import pytest

# Files that pay for the same slow start go to one worker, which then pays once.
TOGETHER = {
    "mlflow": (
        "tests/test_docs.py",
        "tests/test_samples.py",
        "tests/cli/test_train.py",
        "tests/tracking/",
        "tests/training/",
    ),
    "app": ("tests/web/",),
}
# Like those groups, these are long. Begun last, one of them would leave the other worker idle.
LONG = ("tests/batch/test_cluster.py", "tests/reading/test_round_trips.py", "tests/models/")


def unit_of(nodeid):
    """What a worker is given at once: the test's group, or else its file."""
    return next((name for name, paths in TOGETHER.items() if nodeid.startswith(paths)), nodeid.partition("::")[0])


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: (unit_of(item.nodeid) not in TOGETHER, not item.nodeid.startswith(LONG)))


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_make_scheduler(config, log):
    from xdist.scheduler import LoadFileScheduling

    class ByUnit(LoadFileScheduling):
        def _split_scope(self, nodeid):
            return unit_of(nodeid)

    if config.getvalue("dist") not in ("load", "loadfile"):
        return None
    config.option.loadscopereorder = False
    return ByUnit(config, log)
