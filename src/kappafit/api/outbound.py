"""The hosts to which the service may send requests."""

import httpx

from kappafit.errors import invalid
from kappafit.settings import Settings

_PORTS = {"http": 80, "https": 443}


def require_allowed(settings: Settings, field: str, url: str) -> None:
    """An entry of `outbound_hosts` is a host, for any port, or host:port."""
    try:
        target = httpx.URL(url)
        host = f"[{target.host}]" if ":" in target.host else target.host
    except (httpx.InvalidURL, UnicodeError):
        raise invalid(field, "is not a valid URL. Check its host and port.") from None
    if target.scheme not in _PORTS or not host:
        raise invalid(field, "must begin with http:// or https:// and a host.")
    with_port = f"{host}:{target.port or _PORTS[target.scheme]}"
    if not {host, with_port} & set(settings.outbound_hosts):
        raise invalid(
            field,
            f"leads to {with_port}, which this service may not contact. Its operator can add that "
            "host to KAPPAFIT_OUTBOUND_HOSTS.",
        )


def without_secrets(url: str) -> str:
    return str(httpx.URL(url).copy_with(userinfo=b"", query=None, fragment=None))
