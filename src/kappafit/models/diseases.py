"""The table of diseases and their published periods."""

import re
import tomllib
from functools import cache
from pathlib import Path

from kappafit.errors import invalid, suggest
from kappafit.schemas.disease import Disease
from kappafit.text import Mention, say


@cache
def known_diseases() -> tuple[Disease, ...]:
    table = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    for entry in table["diseases"].values():
        for period in entry["periods"].values():
            period["sources"] = [table["sources"][key] for key in period["sources"]]
    return tuple(Disease.parse({"name": name} | entry) for name, entry in table["diseases"].items())


def find_disease(name: str) -> Disease:
    """By its name or an alias, whatever the case, spaces and punctuation."""
    for disease in known_diseases():
        if _letters(name) in map(_letters, (disease.name, *disease.aliases)):
            return disease
    hint = suggest(name, (disease.name for disease in known_diseases()))
    raise invalid(
        "disease",
        f": '{name}' is not in the table. "
        + say(
            "{} For any other, give its periods in days, like {} and {}.",
            hint,
            Mention("periods.latent", 3),
            Mention("periods.infectious", 5),
        ),
    )


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())
