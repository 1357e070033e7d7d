"""The service's settings, from KAPPAFIT_* environment variables."""

import re
from pathlib import Path
from typing import Annotated, Literal, Self

import platformdirs
import pydantic
from pydantic import BeforeValidator, Field, PositiveFloat, PositiveInt, SecretStr
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from kappafit.errors import InputError


def _split(hosts: object) -> object:
    return hosts.lower().replace(",", " ").split() if isinstance(hosts, str) else hosts


Hosts = Annotated[list[str], NoDecode, BeforeValidator(_split)]


class Settings(BaseSettings):
    """docs/operations.md explains each."""

    model_config = SettingsConfigDict(env_prefix="KAPPAFIT_", env_ignore_empty=True)

    home: Path = Field(default_factory=lambda: platformdirs.user_data_path("kappafit"))
    database_url: SecretStr | None = None
    broker_url: SecretStr | None = None
    allow_anonymous: bool = False
    trusted_hosts: Hosts = []
    outbound_hosts: Hosts = []
    time_limit: PositiveFloat = 3600
    heartbeat_timeout: Annotated[float, Field(ge=2)] = 20
    retry_delay: PositiveFloat = 60
    download_timeout: PositiveFloat = 120
    max_queued: PositiveInt = 1000
    max_schedules: PositiveInt = 1000
    max_body_bytes: PositiveInt = 16 * 2**20
    log_level: Annotated[
        Literal["DEBUG", "INFO", "WARNING", "ERROR"], BeforeValidator(str.upper)
    ] = "INFO"

    @classmethod
    def load(cls) -> Self:
        try:
            return cls()
        except pydantic.ValidationError as error:
            first = error.errors()[0]
            name = f"KAPPAFIT_{first['loc'][0]}".upper()
            raise InputError(name, f"{name}: {first['msg']}.") from None

    def database(self) -> str:
        """The SQLAlchemy address: the one given, or a SQLite file under `home`."""
        if self.database_url is None:
            home = self.home.expanduser()
            home.mkdir(mode=0o700, parents=True, exist_ok=True)
            return f"sqlite:///{home / 'kappafit.db'}"
        given = self.database_url.get_secret_value()
        url = re.sub(r"^postgres(ql)?(\+\w+)?://", "postgresql+psycopg://", given)
        if not url.startswith(("postgresql+psycopg://", "sqlite:///")):
            name = "KAPPAFIT_DATABASE_URL"
            raise InputError(name, f"{name} must begin with postgresql:// or sqlite:///.")
        return url

    def broker(self) -> str:
        url = self.broker_url.get_secret_value() if self.broker_url else ""
        if not url.startswith(("redis://", "rediss://", "redis+socket://")):
            name = "KAPPAFIT_BROKER_URL"
            raise InputError(
                name,
                f"Set {name} to a redis:// address, or use `kappafit serve`, which needs none.",
            )
        return url
