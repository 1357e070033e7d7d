import gc
import os
from pathlib import Path

import pytest

from kappafit import migrations
from kappafit.settings import Settings
from kappafit.store.database import connect
from kappafit.worker import startup
from tests.servers import website

SLOW_FIRST = ("api/", "test_", "worker/", "release/", "cli/", "client/", "forecasting/", "fitting/")


def pytest_configure():
    startup.begin()


def pytest_collection_finish():
    startup.finish()


def pytest_collection_modifyitems(items):
    """The long files begin early and the short ones fill in, so that the workers end together."""

    def rank(item):
        starts = [item.nodeid.startswith(f"tests/{start}") for start in SLOW_FIRST]
        return [*starts, True].index(True)

    items.sort(key=rank)


@pytest.fixture(scope="module", autouse=True)
def _collected():
    """Or one file's unclosed sockets could warn in the next, where warnings may be errors."""
    yield
    gc.collect()
    startup.finish()


@pytest.fixture(scope="module")
def site():
    with website() as site:
        yield site


@pytest.fixture(scope="session")
def shared():
    """The folder of real public data, which belongs to others and is not in this repository."""
    default = Path(__file__).resolve().parents[2] / "shared"
    folder = Path(os.environ.get("KAPPAFIT_SHARED", default))
    if not (folder / "data").is_dir():
        reason = f"no real data at {folder}; set KAPPAFIT_SHARED to its folder"
        if os.environ.get("CI") == "true":
            pytest.fail(reason)
        pytest.skip(reason)
    return folder


@pytest.fixture
def settings(tmp_path):
    return Settings(home=tmp_path, database_url=None)


@pytest.fixture
def database(settings):
    migrations.upgrade(settings.database())
    return connect(settings.database())
