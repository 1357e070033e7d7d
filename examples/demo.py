"""Start the service, fit the simulated example over HTTP, print the estimate and draw it."""

import os
import socket
import subprocess
import sys
import tempfile
from importlib.resources import files

import kappafit


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def fit_example(url: str) -> None:
    series = kappafit.read_series(files("kappafit") / "example.csv").to_dict()
    print(f"Posting the simulated example to {url}/fits. A first run also compiles the solver.\n")
    # The retries cover the time that the service takes to start.
    with kappafit.Client(url, retries=8) as client:
        result = client.fit(
            model="svihr",
            preset="korea-2022",
            series=series | {"name": "simulated active cases"},
            train_end="2022-09-30",
        )
    print(result.summary())
    result.plot().savefig("demo.png", dpi=150)
    print("\nWrote demo.png.")


def main() -> None:
    port = free_port()
    inherited = {name: value for name, value in os.environ.items() if "KAPPAFIT_" not in name}
    with tempfile.TemporaryDirectory() as home, tempfile.TemporaryFile("w+") as log:
        service = subprocess.Popen(
            [sys.executable, "-m", "kappafit", "serve", "--port", str(port)],
            env=inherited | {"KAPPAFIT_HOME": home},
            stdout=log,
            stderr=log,
        )
        try:
            fit_example(f"http://127.0.0.1:{port}")
        except kappafit.KappafitError as error:
            log.seek(0)
            sys.exit(f"{log.read()}\n{error}")
        finally:
            service.terminate()
            service.wait()


if __name__ == "__main__":
    main()
