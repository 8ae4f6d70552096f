"""The lines of a text file, whatever its compression, Unicode encoding and line ends."""

import bz2
import codecs
import contextlib
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, cast

from harness.project import Failure

# UTF-32's marks come first: the little-endian one starts with UTF-16's.
MARKS = ((codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"),
         (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"))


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
    if start.startswith(b"PK\x03\x04"):
        archive = files.enter_context(zipfile.ZipFile(raw))
        names = [name for name in archive.namelist()
                 if not name.endswith("/") and not name.startswith("__MACOSX/")]
        if len(names) != 1:
            raise Failure(f"{path} is an archive of {len(names)} files, not one; "
                          "if it is a spreadsheet, save it as CSV")
        return archive.open(names[0])
    return raw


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

    Bytes of a legacy code page become U+FFFD. Coordinates are ASCII, so that either falls in a
    column that is not read or makes a number unreadable; it cannot change one.
    """
    count = 0
    try:
        with contextlib.ExitStack() as files:
            stream = io.BufferedReader(cast(io.RawIOBase, _decompressed(path, files)))
            text = files.enter_context(
                io.TextIOWrapper(stream, _encoding(stream.peek(4)), errors="replace"))
            for count, line in enumerate(text, 1):
                if "\0" in line:
                    raise Failure(f"{path}, line {count}: this is not text; expected CSV or WKT")
                yield line.lstrip("\ufeff").rstrip("\x1a")
    except (OSError, EOFError, RuntimeError, lzma.LZMAError, zlib.error,
            zipfile.BadZipFile) as error:
        where = f"{path}, line {count + 1}" if count else str(path)
        raise Failure(f"{where}: {getattr(error, 'strerror', None) or error}") from error
