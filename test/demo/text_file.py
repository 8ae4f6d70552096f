"""The lines of a text file, whatever its compression, Unicode encoding and line ends."""

import bz2
import codecs
import contextlib
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, cast

from harness.project import Failure

# UTF-32's marks come first: the little-endian one starts with UTF-16's.
MARKS = ((codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"),
         (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"))
ZIP = b"PK\x03\x04"
NOTES = re.compile(r"(readme|licen[cs]e|copyright).*|.*\.(md|pdf|html?|prj|csvt)", re.IGNORECASE)


def _decompressed(path: Path, files: contextlib.ExitStack) -> IO[bytes]:
    raw = files.enter_context(path.open("rb"))
    start = raw.peek(8)
    if start.startswith(b"\x1f\x8b"):
        return cast(IO[bytes], gzip.open(raw))
    if start.startswith(b"BZh"):
        return bz2.open(raw)
    if start.startswith(b"\xfd7zXZ"):
        return lzma.open(raw)
    if start.startswith(b"\x28\xb5\x2f\xfd"):
        raise Failure(f"{path} is compressed with zstd; unpack it, or use gzip, bzip2, xz or zip")
    if start.startswith(ZIP):
        archive = files.enter_context(zipfile.ZipFile(raw))
        return archive.open(_only_member(path, archive))
    return raw


def members(archive: zipfile.ZipFile) -> list[str]:
    """The files that a person put in an archive."""
    return [name for name in archive.namelist() if not name.endswith("/")
            and not name.startswith("__MACOSX/") and not Path(name).name.startswith(".")]


def _only_member(path: Path, archive: zipfile.ZipFile) -> str:
    names = members(archive)
    if {"[Content_Types].xml", "mimetype"} & set(names):
        raise Failure(f"{path} is a spreadsheet or a document; save it as CSV")
    data = [name for name in names if not NOTES.fullmatch(Path(name).name)] or names
    if len(data) != 1:
        raise Failure(f"{path} is an archive of {len(names)} files; unpack it and name one")
    return data[0]


@contextlib.contextmanager
def reporting(path: Path) -> Iterator[None]:
    """Turns the errors of reading and unpacking a file into a message."""
    try:
        yield
    except (OSError, EOFError, RuntimeError, lzma.LZMAError, zlib.error,
            zipfile.BadZipFile) as error:
        raise Failure(f"{path}: {getattr(error, 'strerror', None) or error}") from error


@contextlib.contextmanager
def unpacked(path: Path) -> Iterator[io.BufferedReader]:
    with reporting(path), contextlib.ExitStack() as files:
        yield files.enter_context(io.BufferedReader(cast(io.RawIOBase, _decompressed(path, files))))


def _as_latin_1(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start:error.end].decode("latin-1"), error.end


codecs.register_error("as_latin_1", _as_latin_1)


def _encoding(start: bytes) -> str:
    for mark, encoding in MARKS:
        if start.startswith(mark):
            return encoding
    if len(start) >= 4 and start[0] and start[2] and not (start[1] or start[3]):
        return "utf-16-le"
    if len(start) >= 4 and start[1] and start[3] and not (start[0] or start[2]):
        return "utf-16-be"
    return "utf-8-sig"


def read_lines(path: Path) -> Iterator[str]:
    """Yields each line with a plain newline.

    Bytes that are not UTF-8 are taken as Latin-1, which may be the wrong code page. Coordinates are
    ASCII, so that can garble a name or make a number unreadable, and cannot change one.
    """
    with unpacked(path) as stream, \
            io.TextIOWrapper(stream, _encoding(stream.peek(4)), errors="as_latin_1") as text:
        for number, line in enumerate(text, 1):
            if "\0" in line:
                raise Failure(f"{path}, line {number}: this is not text, Shapefile or GeoPackage")
            yield line.lstrip("\ufeff").rstrip("\x1a")
