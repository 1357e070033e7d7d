import os
from pathlib import Path

import pytest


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
