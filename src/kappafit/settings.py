"""The service's settings, from KAPPAFIT_* environment variables."""

import re
from pathlib import Path
from typing import Annotated, Literal, Self

import platformdirs
import pydantic
from pydantic import (
    AfterValidator,
    BeforeValidator,
    ByteSize,
    Field,
    PositiveFloat,
    PositiveInt,
    SecretStr,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from kappafit.errors import InputError, invalid


def _split(hosts: object) -> object:
    return hosts.lower().replace(",", " ").split() if isinstance(hosts, str) else hosts


def _origins(given: list[str]) -> list[str]:
    origins = [origin.rstrip("/") for origin in given]
    if not all(re.fullmatch(r"\*|https?://[^/*]+", origin) for origin in origins):
        raise ValueError("write each like https://dashboard.example.org, or give *")
    return origins


def _prefix(path: str) -> str:
    if not re.fullmatch(r"[\w.~/-]*", path, re.ASCII):
        raise ValueError("write it like /kappafit")
    return f"/{path.strip('/')}".rstrip("/")


Hosts = Annotated[list[str], NoDecode, BeforeValidator(_split)]
Bytes = Annotated[ByteSize, Field(gt=0)]


class Settings(BaseSettings):
    """docs/operations.md explains each."""

    model_config = SettingsConfigDict(env_prefix="KAPPAFIT_", env_ignore_empty=True)

    home: Path = Field(default_factory=lambda: platformdirs.user_data_path("kappafit"))
    database_url: SecretStr | None = None
    database_connections: PositiveInt = 16
    database_timeout: PositiveFloat = 10
    broker_url: SecretStr | None = None
    allow_anonymous: bool = False
    trusted_hosts: Hosts = []
    outbound_hosts: Hosts = []
    cors_origins: Annotated[Hosts, AfterValidator(_origins)] = []
    root_path: Annotated[str, AfterValidator(_prefix)] = ""
    time_limit: PositiveFloat = 3600
    memory_limit: Bytes = ByteSize(4 * 10**9)
    heartbeat_timeout: Annotated[float, Field(ge=2)] = 20
    retry_delay: PositiveFloat = 60
    download_timeout: PositiveFloat = 120
    max_queued: PositiveInt = 1000
    max_schedules: PositiveInt = 1000
    max_body_bytes: Bytes = ByteSize(16 * 2**20)
    max_page_bytes: Bytes = ByteSize(16 * 2**20)
    max_result_bytes: Bytes = ByteSize(200 * 10**6)
    max_stored_bytes: Bytes = ByteSize(50 * 10**9)
    retention_days: Annotated[float, Field(gt=0, le=36_500)] | None = None
    access_log: bool = True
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
            raise invalid(name, f": {first['msg'].removeprefix('Value error, ')}.") from None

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
            raise invalid(name, "must begin with postgresql:// or sqlite:///.")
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
