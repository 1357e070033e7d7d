import json
import subprocess
import sys

SCRIPT = """
import logging
from kappafit.worker import logs
logs.configure("INFO")
logging.warning("no answer from redis://:hunter2@queue/0", extra={"cause": "db://me:hunter2@db/x"})
"""


def test_no_password_of_an_address_is_logged():
    logged = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, check=True).stderr
    line = json.loads(logged)
    assert (line["message"], line["cause"]) == ("no answer from redis://queue/0", "db://db/x")
