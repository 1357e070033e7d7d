import pytest

from kappafit import migrations
from kappafit.settings import Settings
from kappafit.store.database import connect


@pytest.fixture
def settings(tmp_path):
    return Settings(home=tmp_path, database_url=None)


@pytest.fixture
def database(settings):
    migrations.upgrade(settings.database())
    return connect(settings.database())
