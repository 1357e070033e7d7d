"""The web page and the API reference, with every asset served from this package's own install."""

from pathlib import Path

from fastapi import FastAPI
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles

_STATIC = Path(__file__).with_name("static")
_EXAMPLE = Path(__file__).parents[1] / "example.csv"
# Reports are shown in a frame that inherits this policy: they have inline styles and images.
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; "
    "style-src 'self' 'unsafe-inline'; frame-ancestors 'none'"
}


def mount_pages(app: FastAPI) -> None:
    @app.get("/", include_in_schema=False)
    def page() -> FileResponse:
        return FileResponse(_STATIC / "index.html", headers=_HEADERS)

    @app.get("/docs", include_in_schema=False)
    def reference() -> FileResponse:
        return FileResponse(_STATIC / "docs.html", headers=_HEADERS)

    @app.get("/static/example.csv", include_in_schema=False)
    def example() -> FileResponse:
        return FileResponse(_EXAMPLE, media_type="text/csv")

    app.mount("/static/swagger", StaticFiles(packages=[("fastapi_swagger", "resources")]))
    app.mount("/static", StaticFiles(directory=_STATIC))
