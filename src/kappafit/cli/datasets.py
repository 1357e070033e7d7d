"""`kappafit datasets`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from kappafit.cli.fields import By, Columns
from kappafit.cli.options import Json, Server, connect, fetch_list, grouped
from kappafit.cli.printing import print_answer, print_items, print_json
from kappafit.cli.reading import SavedFileOptions, Source, read_file, read_regions_of

if TYPE_CHECKING:
    from kappafit.schemas.dataset import Dataset

app = typer.Typer(no_args_is_help=True, help="Store series on a service.")
_COLUMNS = ("name", "version", "kind", "points", "first", "last")


@dataclass
class TableFile(SavedFileOptions):
    by: By = None
    columns: Columns = False

    def read(self, source: str, options: dict[str, Any]) -> object:
        if self.by or self.columns:
            return read_regions_of(source, options, self.by).series
        return read_file(source, options).series


@app.command("list")
def list_all(server: Server = None, as_json: Json = False) -> None:
    """List the latest version of each dataset."""
    print_items("Datasets", _COLUMNS, fetch_list(server, "datasets"), as_json)


@app.command()
@grouped
def put(
    name: str, source: Source, file: TableFile, server: Server = None, as_json: Json = False
) -> None:
    """Store a file as a new version, unless it is unchanged."""
    _show(connect(server).datasets.put(name, file.read(source, file.fields())), as_json)


@app.command()
@grouped
def append(
    name: str, source: Source, file: TableFile, server: Server = None, as_json: Json = False
) -> None:
    """Add a file's points, correcting those that are stored already."""
    datasets, options = connect(server).datasets, file.fields()
    if not options.keys() & {"kind", "active_days", "increments"}:
        options["kind"] = datasets.get(name).kind
    _show(datasets.append(name, file.read(source, options)), as_json)


@app.command()
def get(
    name: str,
    version: Annotated[int | None, typer.Option(help="Default: the latest.")] = None,
    server: Server = None,
    as_json: Json = False,
) -> None:
    """Print a dataset as CSV."""
    datasets = connect(server).datasets
    if as_json:
        print_json(datasets.get(name, version).to_dict())
    else:
        typer.echo(datasets.to_csv(name, version), nl=False)


@app.command()
def versions(name: str, server: Server = None, as_json: Json = False) -> None:
    """List a dataset's versions."""
    print_items("Versions", _COLUMNS, fetch_list(server, "datasets", name, "versions"), as_json)


@app.command()
def delete(name: str, server: Server = None) -> None:
    """Delete a dataset with all its versions."""
    connect(server).datasets.delete(name)


def _show(dataset: "Dataset", as_json: bool) -> None:
    counts = f"{dataset.points} {dataset.kind} counts"
    counts += f" of {dataset.regions} series" if dataset.regions else ""
    held = f"{counts} from {dataset.first} to {dataset.last}"
    print_answer(dataset, f"{dataset.name} is at version {dataset.version}: {held}.", as_json)
