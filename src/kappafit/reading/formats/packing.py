"""Unpack a compressed file, never past the size limit."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib

from kappafit.errors import InputError
from kappafit.reading.wording import quoted_list
from kappafit.schemas.reading import MAX_FILE_BYTES

ZIP_MARK = b"PK\x03\x04"
DAMAGE = (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)

_WORKBOOK_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "content.xml"}
# A server may gzip a file that is gzipped already.
_MOST_LAYERS = 2


def unpack(content: bytes) -> bytes:
    """The file inside gzip, bzip2, xz or zip, or else the content itself."""
    check_bytes(len(content))
    try:
        for _ in range(_MOST_LAYERS):
            stream = _open(content)
            if stream is None:
                break
            with stream:
                content = stream.read(MAX_FILE_BYTES + 1)
            check_bytes(len(content))
    except DAMAGE as error:
        raise damaged("compressed file", error) from None
    return content


def check_bytes(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(
            "file",
            f"The file is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB after unpacking. "
            "Keep only the rows and columns that you need.",
        )


def damaged(what: str, error: Exception) -> InputError:
    cause = str(error).partition("\n")[0][:200]
    return InputError(
        "file", f"The {what} is damaged, cut short or locked ({cause}). Save or fetch it again."
    )


def _open(content: bytes) -> io.BufferedIOBase | None:
    packed = io.BytesIO(content)
    if content.startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=packed)
    if re.match(rb"BZh\d1AY&SY", content):
        return bz2.BZ2File(packed)
    if content.startswith(b"\xfd7zXZ"):
        return lzma.LZMAFile(packed)
    if not content.startswith(ZIP_MARK):
        return None
    archive = zipfile.ZipFile(packed)
    check_bytes(sum(member.file_size for member in archive.infolist()))
    names = [name for name in archive.namelist() if not re.search(r"/$|^__MACOSX/", name)]
    if _WORKBOOK_PARTS.intersection(names):
        return None
    if len(names) != 1:
        raise InputError(
            "file", f"The zip file holds {quoted_list(names)}. Unpack it and give one."
        )
    return io.BufferedReader(archive.open(names[0]))  # type: ignore[type-var]
