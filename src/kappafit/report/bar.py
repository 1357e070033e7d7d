"""The progress bar, for terminals and notebooks."""

from collections.abc import Iterator
from contextlib import contextmanager

from rich import progress as bars
from rich.console import Console

from kappafit.progress import Progress, silent


@contextmanager
def watching(progress: Progress | bool) -> Iterator[Progress]:
    """The caller's own function, or for True a bar, drawn only where a person can see it."""
    if callable(progress):
        yield progress
        return
    console = Console(stderr=True)
    if not progress or not (console.is_terminal or console.is_jupyter):
        yield silent
        return
    if console.is_jupyter:
        yield from _notebook_bar()
        return
    stage_column = bars.TextColumn("{task.description}", markup=False)
    columns = (bars.BarColumn(), bars.TaskProgressColumn(), bars.TimeElapsedColumn(), stage_column)
    with bars.Progress(*columns, console=console, transient=True) as bar:
        task = bar.add_task("starting", total=1)
        yield lambda fraction, stage: bar.update(task, completed=fraction, description=stage)


def _notebook_bar() -> Iterator[Progress]:
    # Rich's own live display needs ipywidgets; a plain display handle works in every notebook.
    from html import escape
    from pkgutil import resolve_name

    display = resolve_name("IPython.display:display")
    handle = display({"text/html": "<progress></progress>"}, raw=True, display_id=True)
    last = ""

    def show(fraction: float, stage: str) -> None:
        nonlocal last
        markup = f'<progress value="{fraction:.2f}"></progress> {escape(stage)}'
        if markup != last:
            handle.update({"text/html": markup}, raw=True)
            last = markup

    try:
        yield show
    finally:
        handle.update({"text/html": ""}, raw=True)
