"""An uploaded file and its reading options, taken from a multipart body in a child process."""

import asyncio
from collections.abc import AsyncGenerator
from typing import IO, Generic, NamedTuple, TypeVar

from python_multipart.exceptions import FormParserError
from starlette.datastructures import FormData, Headers, UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

from kappafit.api.bodies import is_form, loose_json
from kappafit.api.problems import MalformedError
from kappafit.errors import invalid, require_known
from kappafit.schemas.dataset import TableOptions

Options = TypeVar("Options", bound=TableOptions)


class Upload(NamedTuple, Generic[Options]):
    content: bytes
    options: Options
    filename: str


def upload(media_type: str, body: IO[bytes], schema: type[Options]) -> Upload[Options]:
    form = asyncio.run(_form(media_type, body)) if is_form(media_type) else FormData()
    try:
        require_known("form", form, ("file", "options"), "a field; reading options go in 'options'")
        file, options = form.get("file"), form.get("options") or "{}"
        if not isinstance(file, UploadFile):
            raise invalid("file", "is required, as a multipart upload: -F file=@cases.csv.")
        text = options.file.read() if isinstance(options, UploadFile) else options
        parsed = schema.parse(loose_json("options", text))
        return Upload(file.file.read(), parsed, file.filename or "")
    finally:
        asyncio.run(form.close())


async def _form(media_type: str, body: IO[bytes]) -> FormData:
    async def pieces() -> AsyncGenerator[bytes]:
        while piece := body.read(2**20):
            yield piece

    headers = Headers({"content-type": media_type})
    try:
        return await MultiPartParser(headers, pieces(), max_files=2, max_fields=20).parse()
    except (MultiPartException, FormParserError) as error:
        cause = str(getattr(error, "message", error)).rstrip(".")
        raise MalformedError(f"The form cannot be read: {cause}. Send it again.") from None
