"""`kappafit jobs`."""

from typing import Annotated

import typer

from kappafit.cli.messages import failure, failures_reworded
from kappafit.cli.options import Id, Json, Limit, Server, connect, fetch_list, grouped
from kappafit.cli.outputs import FitOutputs
from kappafit.cli.printing import print_items, print_json

app = typer.Typer(no_args_is_help=True, help="List, fetch and cancel the jobs on a service.")


@app.command("list")
def list_all(
    kind: Annotated[str, typer.Argument(help="The command that made them.")] = "fit",
    status: Annotated[
        str | None, typer.Option(help="queued, running, succeeded, failed or cancelled.")
    ] = None,
    model: Annotated[str | None, typer.Option(help="Only those of this model.")] = None,
    dataset: Annotated[str | None, typer.Option(help="Only those of this dataset.")] = None,
    schedule: Annotated[str | None, typer.Option(help="Only those of this schedule's id.")] = None,
    limit: Limit = 100,
    server: Server = None,
    as_json: Json = False,
) -> None:
    """List the newest jobs of one kind."""
    from kappafit.library.jobs import job_kind

    filters = {"status": status, "model": model, "dataset": dataset, "schedule": schedule}
    jobs = fetch_list(server, job_kind(kind).route, limit=limit, brief=True, **filters)
    figures = ("order", "train_mape", "test_mape") if kind == "fit" else ()
    print_items("Jobs", ("id", "status", "model", "created_at", *figures), jobs, as_json)


@app.command()
def status(job: Id, server: Server = None, as_json: Json = False) -> None:
    """Show how a job stands."""
    record = connect(server).job(job).record
    if as_json:
        print_json(record.to_dict())
    elif record.status == "running":
        typer.echo(f"running: {record.progress.fraction:.0%}, {record.progress.stage}")
    elif error := record.error:
        typer.echo(f"failed: {failure(error.text, error.problems, record.kind)}")
    else:
        typer.echo(record.status)


@app.command()
@grouped
def result(job: Id, outputs: FitOutputs, server: Server = None) -> None:
    """Wait for a job, print its result and write its files."""
    outputs.files()
    remote = connect(server).job(job)
    with failures_reworded(remote.record.kind):
        finished = remote.result()
    outputs.deliver(finished, remote.record.request or {})


@app.command()
def cancel(job: Id, server: Server = None) -> None:
    """Stop a job. One that has ended stays as it is."""
    remote = connect(server).job(job)
    remote.cancel()
    typer.echo(remote.record.status)


@app.command()
def delete(job: Id, server: Server = None) -> None:
    """Stop a job, and have the service forget it."""
    connect(server).job(job).delete()
