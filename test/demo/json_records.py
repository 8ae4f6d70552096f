"""A JSON array of records, as the lines of a table."""

import csv
import io
import itertools
import json
import re
from collections.abc import Iterator
from pathlib import Path

from harness.project import Failure
from text_file import read_lines


def holds_records(path: Path) -> bool:
    start = "".join(line[:99] for line in itertools.islice(read_lines(path), 20))
    return bool(re.match(r"\s*\[\s*\{", start))


def _line(values: list[object]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(
        " ".join(value.split()) if isinstance(value, str) else json.dumps(value)
        for value in values)
    return line.getvalue()


def table_lines(path: Path) -> Iterator[str]:
    """A header of all the keys, and then one line for each record."""
    try:
        records = json.loads("".join(read_lines(path)))
    except (ValueError, RecursionError) as error:
        raise Failure(f"{path} cannot be read as JSON: {error}") from error
    for number, record in enumerate(records, 1):
        if not isinstance(record, dict):
            raise Failure(f"{path}, record {number}: this is not an object")
    keys = list(dict.fromkeys(key for record in records for key in record))
    yield _line(keys)
    for record in records:
        yield _line([record.get(key) for key in keys])
