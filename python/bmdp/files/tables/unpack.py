"""A file's bytes, decompressed, and the limits on how many there may be."""

import bz2
import functools
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable
from typing import Any

from bmdp import limits
from bmdp.errors import InputError, LimitError
from bmdp.files import engine
from bmdp.files.atomic import as_path
from bmdp.limits import P, T

CHUNK = 2**23
DAMAGE = (OSError, EOFError, RuntimeError, ValueError, zlib.error, lzma.LZMAError, zipfile.error)
_ADVICE = "Use a sample or fewer columns, or add up journeys into a path table."
_OPENERS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh91AY&SY": bz2.open,
    b"\xfd7zXZ\0": lzma.open,
}


def check_size(name: str, size: float) -> None:
    """Refuse a file that is `size` bytes or more once it is decompressed."""
    if size > limits.TABLE_BYTES:
        raise LimitError(
            f"{name} holds more than {limits.TABLE_BYTES / 2**30:g} GiB when decompressed, "
            f"which is the limit for a table. {_ADVICE}"
        )
    check_memory(name, 3 * size)


def check_memory(name: str, size: float) -> None:
    """Refuse a step of reading that needs `size` bytes when they are not free."""
    engine.need_room(size, f"Reading {name}", _ADVICE)


def table_reader(read: Callable[P, T]) -> Callable[P, T]:
    """For a whole reader: Polars must be able to run, and NumPy may run out after the estimates."""

    @limits.within_memory("The table", _ADVICE)
    @functools.wraps(read)
    def checked(*arguments: P.args, **options: P.kwargs) -> T:
        engine.need_threads("Reading a table")
        return read(*arguments, **options)

    return checked


def read_bytes(name: str, source: Any) -> bytes | str:
    """The decompressed content of a named or an open file; text if it was opened as text."""
    try:
        if hasattr(source, "read"):
            data = _read_all(name, source)
        else:
            with as_path(source).open("rb") as file:
                size = as_path(source).stat().st_size
                check_size(name, size)
                data = file.read() if size else _read_all(name, file)  # A pipe has no size.
    except (OSError, UnicodeError) as error:
        raise InputError(f"Cannot read {name}: {getattr(error, 'strerror', 0) or error}.") from None
    if isinstance(data, str):
        return data
    try:
        return _decompress(name, data)
    except InputError:
        raise
    except DAMAGE as error:
        raise InputError(f"{name} is a damaged or unfinished archive: {error}.") from None


def _read_all(name: str, file: Any) -> bytes | str:
    chunks, size = [], 0
    while chunk := file.read(CHUNK):
        chunks.append(chunk)
        check_size(name, size := size + len(chunk))
    return "".join(chunks) if chunks and isinstance(chunks[0], str) else b"".join(chunks)


def _decompress(name: str, data: bytes) -> bytes | str:
    for magic, opener in _OPENERS.items():
        if data.startswith(magic):
            # The stream is measured first and kept only then, so a bomb costs no memory.
            with opener(io.BytesIO(data)) as file:
                while file.read(CHUNK):
                    check_size(name, file.tell())
                size = file.tell()
                file.seek(0)
                return bytes(file.read(size))
    if not data.startswith(b"PK\3\4"):
        return data
    archive = zipfile.ZipFile(io.BytesIO(data))
    check_size(name, sum(entry.file_size for entry in archive.infolist()))
    if "xl/workbook.xml" in archive.namelist():
        return data
    files = [e for e in archive.infolist() if not e.is_dir() and "__MACOSX" not in e.filename]
    if len(files) != 1:
        raise InputError(
            f"{name} is an archive of {len(files)} files; expected one table. "
            "Unpack it, or if it is a spreadsheet, save it as .xlsx or CSV."
        )
    with archive.open(files[0]) as file:
        return file.read(files[0].file_size)
