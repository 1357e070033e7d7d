"""Who is asking, and whether they may."""

import ipaddress
from typing import Annotated
from urllib.parse import urlsplit

from fastapi import Depends, HTTPException, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from kappafit.api.context import Service
from kappafit.settings import Settings
from kappafit.store import keys
from kappafit.store.tables import ANONYMOUS

_bearer = HTTPBearer(auto_error=False, description="Needed once the service has any key.")


def _owner(
    service: Service, given: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)]
) -> str:
    with service.database() as session:
        if given is not None and (name := keys.owner_of(session, given.credentials)):
            return name
        if not keys.required(session):
            return ANONYMOUS
    cause = "The API key is wrong or revoked." if given else "This service needs an API key."
    raise HTTPException(
        401,
        f"{cause} Send `Authorization: Bearer KEY`, with a key from `kappafit keys create`.",
        headers={"WWW-Authenticate": "Bearer"},
    )


Owner = Annotated[str, Depends(_owner)]


def refuse_foreign_pages(request: Request, service: Service) -> None:
    """With no keys, keep other sites from using a visitor's browser to reach the service."""
    host, origin = request.headers.get("host", ""), request.headers.get("origin")
    if not _is_own(host, service.settings):
        header, remedy = "Host", "add the name to KAPPAFIT_TRUSTED_HOSTS"
    elif origin not in (None, f"http://{host}", f"https://{host}"):
        header, remedy = "Origin", "use the service's own page"
    else:
        return
    with service.database() as session:
        if not keys.required(session):
            raise HTTPException(
                403, f"A service with no keys refuses this {header}. Create a key, or {remedy}."
            )


def _is_own(host: str, settings: Settings) -> bool:
    try:
        name = urlsplit(f"//{host}").hostname or ""
        if is_loopback(name) or name in settings.trusted_hosts:
            return True
        # Another site can point its name at this machine, but cannot pose as a bare address.
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return settings.allow_anonymous


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
