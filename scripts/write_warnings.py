"""Writes docs/warnings.md from the table of codes. `make generated` runs it."""

from pathlib import Path

from kappafit.notices.codes import CODES

TARGET = Path(__file__).parents[1] / "docs" / "warnings.md"

OPENING = """<!-- Do not edit: change src/kappafit/notices/codes.toml, and run `make generated`. -->

# Warnings

Each of a result's `warnings` has a `code` and a `message`. A fit lists the most important first.
A code appears once, and one that is only a symptom of another is left out.

Many have a `remedy`, the arguments that [act on the warning](results.md#act-on-a-warning), and a
`remedy_label` that says what they do. Over HTTP, put each field of the remedy in place of the one
that you sent. Scenarios, simulations and analyses of a fit also carry that fit's warnings, marked
`inherited`. [Errors](errors.md) are listed apart.
"""
SECTIONS = {
    "data": "The data",
    "curve": "The curve",
    "estimates": "The estimates",
    "model": "Your model",
    "posterior": "The posterior",
    "forecast": "Forecasts",
    "ranking": "Comparisons and backtests",
    "runs": "Simulations, scenarios and analyses",
    "reading": "Reading a file",
}
CAVEATS = """Each estimate has `quotable` and a `caveat`. It gets the first caveat below that bars
it, or else the first that applies. A fixed value is a setting, which no fault of the fit touches.
"""
SCOPES = {
    "all": "all fitted values",
    "own": "that value",
    "order": "the order",
    "r0": "R0",
    "rt": "Rt, changing rates",
    "population": "the population",
    "durations": "delays and stays",
}


def table(headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


def caveat(code, row):
    why = f"{row.cause} {row.advice}" if row.of == "standing" else f"`{code}`"
    whose = ", ".join(SCOPES[scope] for scope in (*row.bars, *row.qualifies))
    return [row.caveat, whose, "no" if row.bars else "yes", why]


def page():
    caveats = [caveat(code, row) for code, row in CODES.items() if row.caveat]
    parts = [OPENING, "## Caveats\n", CAVEATS, table(["caveat", "on", "quotable", "why"], caveats)]
    for section, title in SECTIONS.items():
        rows = [[f"`{c}`", row.cause, row.advice] for c, row in CODES.items() if row.of == section]
        parts += [f"## {title}\n", table(["code", "cause", "what to do, or what is done"], rows)]
    return "\n".join(parts)


if __name__ == "__main__":
    TARGET.write_text(page(), encoding="utf-8")
