"""`kappafit keys`."""

import typer

from kappafit.cli.service import transaction

app = typer.Typer(no_args_is_help=True, help="Create, list and revoke API keys, and see their use.")


@app.command()
def create(name: str) -> None:
    """Print a new key, once. From then on every request needs a key."""
    from kappafit.store import keys

    with transaction() as session:
        key = keys.create(session, name)
        inherited = keys.adopt_unowned(session, name)
    typer.echo(key)
    if inherited:
        typer.echo(f"'{name}' now owns all that was made while there was no key.", err=True)


@app.command("list")
def list_all() -> None:
    """List the keys by name."""
    from kappafit.store import keys

    with transaction() as session:
        for key in keys.all_keys(session):
            state = f"revoked {key.revoked_at:%Y-%m-%d}" if key.revoked_at else "valid"
            typer.echo(f"{key.name}\tcreated {key.created_at:%Y-%m-%d}\t{state}")


@app.command()
def usage() -> None:
    """List what each key has stored."""
    from kappafit.store import keys, sizes
    from kappafit.store.tables import ANONYMOUS

    with transaction() as session:
        for name in dict.fromkeys(key.name for key in keys.all_keys(session)) or [ANONYMOUS]:
            typer.echo(f"{name or '(no key)'}\t{sizes.in_words(sizes.used(session, name))}")


@app.command()
def revoke(name: str) -> None:
    """Revoke a key. Its schedules rest until a new key of the same name takes over all it owned."""
    from kappafit.store import keys

    with transaction() as session:
        keys.revoke(session, name)
    typer.echo(f"Revoked '{name}'.")
