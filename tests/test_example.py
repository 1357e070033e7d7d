import io
import runpy
from importlib import resources
from pathlib import Path

import pandas as pd


def test_the_bundled_example_is_what_its_script_makes(capsys):
    runpy.run_path(str(Path(__file__).parents[1] / "examples/make_example.py"))
    made = pd.read_csv(io.StringIO(capsys.readouterr().out))
    bundled = pd.read_csv(resources.files("kappafit") / "example.csv")
    pd.testing.assert_frame_equal(made, bundled, check_exact=False, rtol=1e-5)
