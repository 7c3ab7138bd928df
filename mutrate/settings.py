"""Every limit and setting, from MUTRATE_* variables. docs/operations.md explains them."""

import os
from functools import lru_cache
from typing import Annotated

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    ValidationError,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from mutrate.errors import LimitError
from mutrate.schemas.problems import invalid

MIB = 1 << 20
PREFIX = "MUTRATE_"
METRICS_VARIABLE = "PROMETHEUS_MULTIPROC_DIR"  # names where several workers pool their metrics


def _split(value: object) -> object:
    if not isinstance(value, str):
        return value
    # Keys that a script failed to fill in must not leave the service open.
    if not (parts := [part.strip() for part in value.split(",") if part.strip()]):
        raise ValueError("It lists nothing. Give values separated by commas, or unset it")
    return parts


def _origins(given: list[str]) -> list[str]:
    """As a browser sends them."""
    return [origin.rstrip("/").lower() for origin in given]


CommaSeparated = Annotated[list[str], NoDecode, BeforeValidator(_split)]


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True, frozen=True)

    max_body_bytes: PositiveInt = 16 * MIB
    max_json_depth: PositiveInt = 16
    max_unpacked_bytes: PositiveInt = 256 * MIB
    max_sheet_cells: PositiveInt = 5_000_000
    max_cultures: PositiveInt = 1_000_000
    max_samples: PositiveInt = 5_000
    max_pairs: PositiveInt = 10_000
    max_grid_points: PositiveInt = 200_000
    max_replicates: PositiveInt = 100_000
    max_work_seconds: PositiveFloat = 600

    deadline_seconds: PositiveFloat = 1800
    quick_threads: PositiveInt = 1  # more would only take turns at the interpreter lock
    quick_queue: NonNegativeInt = 256
    medium_threads: PositiveInt = 2
    medium_queue: NonNegativeInt = 64
    long_threads: PositiveInt = 2
    long_queue: NonNegativeInt = 16

    api_keys: CommaSeparated = Field([], repr=False)
    cors_origins: Annotated[CommaSeparated, AfterValidator(_origins)] = []
    root_path: str = Field("", pattern=r"^(/[\w.~-]+)*$")

    @staticmethod
    def current() -> "Settings":
        """From the environment as it is now. A bad variable is refused by its name."""
        return _read(
            tuple(item for item in os.environ.items() if item[0].upper().startswith(PREFIX))
        )

    def check(
        self, limit: str, amount: float, what: str, remedy: str, field: str | None = None
    ) -> None:
        """Refuse an amount past the setting `max_<limit>`."""
        if amount > (most := getattr(self, f"max_{limit}")):
            shown = f"{amount:,.0f}" if amount < 1e15 else "More than 1e15"
            detail = (
                f"{shown} {what} is past the limit of {most:,.0f} (MUTRATE_MAX_{limit.upper()})."
                f" {remedy}"
            )
            raise LimitError(f"{limit}_limit", detail, field)


@lru_cache(maxsize=1)  # reading the settings takes as long as a fit
def _read(_variables: tuple[tuple[str, str], ...]) -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        named = [{**each, "loc": (f"{PREFIX}{each['loc'][0]}".upper(),)} for each in error.errors()]
        raise invalid(named) from None
