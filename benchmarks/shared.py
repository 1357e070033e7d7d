"""The folder of real public data, which is not in this repository."""

import os
from pathlib import Path

SHARED = Path(os.environ.get("KAPPAFIT_SHARED", Path(__file__).parents[2] / "shared"))
