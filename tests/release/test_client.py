"""The released client, taken from the history, against today's service on its upgraded database."""

import io
import subprocess
import sys
import zipfile

import pytest

from tests.api.samples import SERIES, csv
from tests.release.databases import empty_database
from tests.release.recordings import HERE, read_json, read_packed
from tests.servers import environment, serve


@pytest.mark.parametrize(("release", "commit"), [("0.1.0", "3ade2d6"), ("0.2.0", "e2dee55")])
def test_the_released_client_works(release, commit, tmp_path):
    archive = ["git", "-C", HERE.parents[1], "archive", "--format=zip", commit, "src"]
    if not (source := subprocess.run(archive, capture_output=True).stdout):
        pytest.skip(f"this copy has no history back to {commit}")
    zipfile.ZipFile(io.BytesIO(source)).extractall(tmp_path)
    (tmp_path / "town.csv").write_bytes(csv(SERIES))
    key = read_json(HERE / release / "sqlite.json.gz")["keys"]["team"]
    with empty_database("sqlite", tmp_path) as database:
        database.execute(read_packed(HERE / release / "sqlite.sql.gz"))
        database.execute("DELETE FROM jobs WHERE finished_at IS NULL; DELETE FROM schedules")
        settings = {"KAPPAFIT_DATABASE_URL": database.url, "KAPPAFIT_MAX_PAGE_BYTES": 1000}
        with serve(tmp_path, **settings) as server:
            program = [
                sys.executable,
                "-P",
                HERE / "client_program.py",
                server.url,
                key,
                "town.csv",
            ]
            env = environment(PYTHONPATH=tmp_path / "src")
            done = subprocess.run(program, env=env, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
    client, fits = done.stdout.rsplit(maxsplit=1)
    assert client.startswith(str(tmp_path))
    assert int(fits) > 2
