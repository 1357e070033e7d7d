"""From KAPPAFIT_BROKER_URL to Celery's settings. Celery itself misreads most of its options."""

import ssl
from collections.abc import Callable
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, urlencode

from pydantic import PositiveFloat, TypeAdapter

from kappafit.errors import invalid, suggest

_NAME = "KAPPAFIT_BROKER_URL"
_seconds = TypeAdapter(PositiveFloat).validate_python
_flag = TypeAdapter(bool).validate_python


def _file(path: str) -> str:
    if not Path(path).exists():
        raise ValueError
    return path


def _verification(word: str) -> ssl.VerifyMode:
    return ssl.VerifyMode[f"CERT_{word.upper().removeprefix('CERT_')}"]


_Reader = tuple[Callable[[str], Any], str]
_OPTIONS: dict[str, _Reader] = {
    "socket_timeout": (_seconds, "a number of seconds"),
    "socket_connect_timeout": (_seconds, "a number of seconds"),
    "socket_keepalive": (_flag, "true or false"),
    "retry_on_timeout": (_flag, "true or false"),
    "health_check_interval": (int, "a whole number of seconds"),
    "max_connections": (int, "a whole number"),
    "client_name": (str, "a name"),
    "ssl_cert_reqs": (_verification, "required or none"),
    "ssl_check_hostname": (_flag, "true or false"),
    **dict.fromkeys(
        ("ssl_ca_certs", "ssl_ca_path", "ssl_certfile", "ssl_keyfile"),
        (_file, "a path that exists"),
    ),
}
_LEFT_TO_CELERY = ("virtual_host", "connect_timeout", "heartbeat", "credential_provider")
_TRANSPORT = {
    # An acknowledgement or requeue that Redis misses keeps its slot taken, and a worker with no
    # free slot never reconnects. So neither is sent: the database finds lost jobs.
    "ack_emulation": False,
    "socket_timeout": 5,
    "socket_connect_timeout": 2,
    "socket_keepalive": True,
}


def celery_settings(url: str) -> dict[str, Any]:
    address, _, query = url.partition("?")
    given = dict(parse_qsl(query))
    kept = urlencode({name: given.pop(name) for name in _LEFT_TO_CELERY if name in given})
    options = {name: _read(name, text) for name, text in given.items()}
    tls = {name: options.pop(name) for name in given if name.startswith("ssl_")}
    if url.startswith("rediss://"):
        tls.setdefault("ssl_cert_reqs", ssl.CERT_REQUIRED)
        tls.setdefault("ssl_check_hostname", tls["ssl_cert_reqs"] != ssl.CERT_NONE)
    elif tls:
        raise invalid(_NAME, f"has {next(iter(tls))}. Begin it with rediss://.")
    return {
        "broker_url": f"{address}?{kept}" if kept else address,
        "broker_use_ssl": tls or False,
        "broker_transport_options": _TRANSPORT | options,
    }


def _read(name: str, text: str) -> Any:
    if name not in _OPTIONS:
        if name.startswith("ssl_"):
            return text  # One of redis-py's rarer options, such as ssl_password.
        raise invalid(_NAME, f"has the unknown option {name}. {suggest(name, _OPTIONS)}")
    read, expected = _OPTIONS[name]
    try:
        return read(text)
    except (ValueError, KeyError):
        raise invalid(_NAME, f"has {name}={text}. Give {expected}.") from None
