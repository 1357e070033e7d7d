import contextlib
import subprocess
import sys
from pathlib import Path

import yaml

from tests.api.samples import QUICK, SERIES, csv
from tests.servers import (
    Process,
    Server,
    environment,
    kappafit,
    postgres,
    redis,
    run,
    until,
    website,
)

SERVICES = yaml.safe_load((Path(__file__).parents[2] / "docker-compose.yml").read_text())[
    "services"
]


def test_the_compose_commands_refit_a_changed_file(tmp_path):
    """The addresses are replaced by private ones on loopback; all else is as the file has it."""
    with contextlib.ExitStack() as stack:
        start = stack.enter_context
        site = start(website())
        env = environment(
            **SERVICES["api"]["environment"]
            | {
                "KAPPAFIT_DATABASE_URL": start(postgres(tmp_path)).url,
                "KAPPAFIT_BROKER_URL": start(redis(tmp_path)).url,
                "KAPPAFIT_OUTBOUND_HOSTS": site.host,
            }
        )
        assert run(env, *SERVICES["migrate"]["command"][1:]).returncode == 0
        for name in ("worker", "scheduler"):
            start(
                Process(kappafit(*SERVICES[name]["command"][1:]), tmp_path / f"{name}.log", env=env)
            )
        api = start(Server([*SERVICES["api"]["command"][1:], "--host", "127.0.0.1"], tmp_path, env))
        for name in ("api", "worker", "scheduler"):
            probe = SERVICES[name]["healthcheck"]["test"][-1]
            probe = probe.replace("http://127.0.0.1:8000", api.url)
            subprocess.run([sys.executable, "-c", probe], check=True, env=env)

        def fitted_versions():
            jobs = api.http.get("/fits?status=succeeded").json()["items"]
            return [job["request"]["series"]["version"] for job in jobs]

        site.pages["/cases"] = (200, {}, csv(SERIES))
        fit = QUICK | {"series": {"dataset": "cases"}}
        source = {"url": f"{site.url}/cases"}
        api.http.post("/schedules", json={"every_seconds": 1, "fit": fit, "source": source})
        assert until(fitted_versions) == [1]
        site.pages["/cases"] = (200, {}, csv(SERIES) + b"\n2024-03-25,260")
        until(lambda: fitted_versions() == [2, 1])
