"""`kappafit models` and `kappafit diseases`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from kappafit.cli.options import Json, connect, fetch_list
from kappafit.cli.printing import print_json, print_table

if TYPE_CHECKING:
    from kappafit.schemas.model import ModelDefinition


def models(
    name: Annotated[str | None, typer.Argument(help="A catalog name or a TOML file.")] = None,
    server: Annotated[
        str | None, typer.Option(metavar="URL", help="Show this service's catalog.")
    ] = None,
    as_json: Json = False,
) -> None:
    """List the catalog, or show one model's equations, parameters and presets."""
    from kappafit.library.arguments import plain
    from kappafit.models import catalog

    if name is None:
        local = (catalog.load(each).as_given() for each in catalog.names())
        _list(fetch_list(server, "models") if server else list(local), as_json)
        return
    model = plain(name, "model")
    if isinstance(model, str):
        model = connect(server).model(model) if server else catalog.load(model)
    if as_json:
        print_json(model.as_given())
    else:
        _describe(model, catalog.equations(model))


def diseases(
    server: Annotated[
        str | None, typer.Option(metavar="URL", help="Show this service's table.")
    ] = None,
    as_json: Json = False,
) -> None:
    """List what --disease can be, with the periods and their sources."""
    from kappafit.models.diseases import known_diseases
    from kappafit.report.results.diseases import disease_table
    from kappafit.schemas.disease import Disease

    items = fetch_list(server, "diseases") if server else [d.to_dict() for d in known_diseases()]
    if as_json:
        print_json(items)
        return
    for disease in (Disease.parse(item, lenient=True) for item in items):
        typer.echo(f"{disease.name}: {disease.description}")
        for _, period, days, sd, basis, sources in disease_table([disease]).rows:
            typer.echo(f"  {period}: {days} days (log sd {sd}). {basis}\n    {sources}")


def _list(definitions: list[dict[str, Any]], as_json: bool) -> None:
    if as_json:
        print_json(definitions)
        return
    rows = [
        (each["name"], each.get("description"), ", ".join(each.get("presets", ())))
        for each in definitions
    ]
    print_table("Models", ("name", "description", "presets"), rows)


def _describe(model: "ModelDefinition", equations: dict[str, str]) -> None:
    typer.echo("\n".join(filter(None, (model.name, model.description, model.citation))) + "\n")
    for name, side in equations.items():
        order = model.compartment_orders.get(name)
        typer.echo(f"D^{'κ' if order is None else format(order, 'g')} {name} = {side}")
    if model.population:
        typer.echo(f"N = {' + '.join(model.population)}")
    for name, expression in model.helpers.items():
        typer.echo(f"{name} = {expression}")
    meaning = model.descriptions
    tables: tuple[tuple[str, tuple[str, ...], list[Any]], ...] = (
        (
            "Compartments",
            ("name", "day 0", "meaning"),
            [(name, model.initial.get(name, 0), meaning.get(name)) for name in model.compartments],
        ),
        (
            "Parameters",
            ("name", "value", "min", "max", "unit", "meaning"),
            [
                (n, p.value, p.min, p.max, p.unit, p.description)
                for n, p in model.parameters.items()
            ],
        ),
        ("Inputs", ("name",), [(name,) for name in model.inputs]),
        ("Periods", ("name", "sets"), list(model.periods.items())),
        ("Outputs", ("name", "expression"), list(model.outputs.items())),
        ("Presets", ("name", "use"), [(n, p.description) for n, p in model.presets.items()]),
    )
    for title, columns, rows in tables:
        if rows:
            typer.echo()
            print_table(title, columns, rows)
