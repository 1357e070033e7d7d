"""`kappafit models`."""

from typing import TYPE_CHECKING, Annotated

import typer

from kappafit.cli.options import Json, print_json, print_table

if TYPE_CHECKING:
    from kappafit.schemas.model import ModelDefinition


def models(
    name: Annotated[str | None, typer.Argument(help="A catalog name or a TOML file.")] = None,
    as_json: Json = False,
) -> None:
    """List the catalog, or show one model's equations, parameters and presets."""
    from kappafit.local import plain
    from kappafit.models import catalog
    from kappafit.report.presentation import Table

    if name is not None:
        choice = plain(name, "model")
        model = catalog.load(choice) if isinstance(choice, str) else choice
        if as_json:
            print_json(model.model_dump(mode="json", by_alias=True, exclude_unset=True))
        else:
            _describe(model, catalog.equations(model))
        return
    columns = ("name", "description", "presets")
    rows = [
        (model.name, model.description, ", ".join(model.presets))
        for model in map(catalog.load, catalog.names())
    ]
    if as_json:
        print_json([dict(zip(columns, row, strict=True)) for row in rows])
    else:
        print_table(Table("Models", columns, rows))


def _describe(model: "ModelDefinition", equations: dict[str, str]) -> None:
    from kappafit.report.presentation import Table

    typer.echo("\n".join(filter(None, (model.name, model.description, model.citation))) + "\n")
    for name, side in equations.items():
        typer.echo(f"D^κ {name} = {side}")
    for name, expression in model.helpers.items():
        typer.echo(f"{name} = {expression}")
    meaning = model.descriptions
    tables = (
        Table(
            "Compartments",
            ("name", "day 0", "meaning"),
            [(name, model.initial.get(name, 0), meaning.get(name)) for name in model.compartments],
        ),
        Table(
            "Parameters",
            ("name", "value", "min", "max", "unit", "meaning"),
            [
                (n, p.value, p.min, p.max, p.unit, p.description)
                for n, p in model.parameters.items()
            ],
        ),
        Table("Outputs", ("name", "expression"), list(model.outputs.items())),
        Table("Presets", ("name", "use"), [(n, p.description) for n, p in model.presets.items()]),
    )
    for table in tables:
        if table.rows:
            typer.echo()
            print_table(table)


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel="Data and models")(models)
