"""Talking to a server through psql, with no driver to install."""

import contextlib
import csv
import io
import json
import secrets
import subprocess
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from harness.project import Failure

PSQL = ["psql", "--no-psqlrc", "--quiet"]
Plan = dict[str, Any]


class SqlError(Failure):
    """The server refused a statement, or went away."""


def literal(text: str) -> str:
    """Text as an SQL string constant."""
    return "E'" + text.replace("\\", "\\\\").replace("'", "''") + "'"


def identifier(name: str) -> str:
    """Text as an SQL name."""
    return '"' + name.replace('"', '""') + '"'


def copy_field(text: str) -> str:
    """Text as one field of COPY's text format."""
    return (text.replace("\\", "\\\\").replace("\t", "\\t").replace("\n", "\\n")
            .replace("\r", "\\r"))


def plan_nodes(plan: Plan) -> Iterator[Plan]:
    """A plan's nodes, parents first."""
    yield plan
    for child in plan.get("Plans", []):
        yield from plan_nodes(child)


class Session:
    """One connection, to the server that `environment` names (by default, this process's)."""

    def __init__(self, environment: Mapping[str, str] | None = None) -> None:
        self._environment = environment
        self._messages = tempfile.TemporaryFile("a+", encoding="utf-8", errors="replace")
        self._end = secrets.token_hex(16)
        self._process = subprocess.Popen(
            [*PSQL, "--csv", "--tuples-only"], env=environment, encoding="utf-8",
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=self._messages)
        self.run("SET client_encoding = 'UTF8'; SET client_min_messages = warning")

    def __enter__(self) -> "Session":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._process.kill()
        with contextlib.suppress(BrokenPipeError):
            self._process.__exit__(None, None, None)
        self._messages.close()

    def _script(self, script: str, sql: str) -> str:
        """What psql prints for its own commands, of which the last to reach the server is `sql`."""
        requests, replies = self._process.stdin, self._process.stdout
        assert requests and replies
        self._messages.seek(0)
        self._messages.truncate()
        with contextlib.suppress(BrokenPipeError):
            requests.write(f"{script}\n\\echo {self._end} :ERROR\n")
            requests.flush()
        output = io.StringIO()
        while (line := replies.readline()) and not line.startswith(self._end):
            output.write(line)
        if line != f"{self._end} false\n":
            self._messages.seek(0)
            raise SqlError(f"{self._messages.read().strip() or 'the connection is closed'}\n"
                           f"in: {' '.join(sql.split())[:300]}")
        return output.getvalue()

    def rows(self, sql: str) -> list[list[str]]:
        """Runs SQL, as one transaction, and returns its rows as text. NULL is the empty string."""
        # \gexec hands the text to the server untouched, so psql never reads commands in it.
        output = self._script(f"SELECT {literal(sql)} \\gexec", sql)
        csv.field_size_limit(2**31 - 1)
        return [row or [""] for row in csv.reader(io.StringIO(output))]

    def milliseconds(self, statement: str) -> float:
        """The time from sending one statement until its last row has arrived."""
        output = self._script(f"\\o /dev/null\n\\timing on\n{statement};\n\\timing off\n\\o",
                              statement)
        return float(output.split()[1].replace(",", "."))

    def run(self, sql: str) -> None:
        self.rows(sql)

    def row(self, sql: str) -> list[str]:
        """The only row of a query."""
        rows = self.rows(sql)
        if len(rows) != 1:
            raise SqlError(f"{len(rows)} rows, not one, from: {sql}")
        return rows[0]

    def value(self, sql: str) -> str:
        return self.row(sql)[0]

    def number(self, sql: str) -> float:
        return float(self.value(sql))

    def explain(self, sql: str, options: str = "COSTS OFF") -> Plan:
        """The top node of a query's plan."""
        plan: Plan = json.loads(self.value(f"EXPLAIN (FORMAT JSON, {options}) {sql}"))[0]["Plan"]
        return plan

    @contextlib.contextmanager
    def settings(self, settings: Mapping[str, str]) -> Iterator[None]:
        """Settings that hold inside a `with` block. They must exist: a misspelt one is an error."""
        before = {name: self.value(f"SELECT current_setting({literal(name)})")
                  for name in settings}

        def apply(values: Mapping[str, str]) -> None:
            for name, value in values.items():
                self.run(f"SELECT set_config({literal(name)}, {literal(value)}, false)")

        try:
            apply(settings)
            yield
        except Exception:
            with contextlib.suppress(SqlError):
                apply(before)
            raise
        apply(before)

    def copy(self, target: str, chunks: Iterable[bytes], options: str = "FORMAT text") -> None:
        """COPY target FROM STDIN, over a connection of its own; not for temporary tables."""
        with tempfile.TemporaryFile("w+", encoding="utf-8", errors="replace") as messages:
            process = subprocess.Popen(
                [*PSQL, "-c", f"COPY {target} FROM STDIN ({options}, ENCODING 'UTF8')"],
                env=self._environment, stdin=subprocess.PIPE, stderr=messages)
            assert process.stdin
            try:
                with contextlib.suppress(BrokenPipeError):
                    process.stdin.writelines(chunks)
            except BaseException:
                process.kill()  # the end of the input would commit the rows so far
                raise
            finally:
                with contextlib.suppress(BrokenPipeError):
                    process.stdin.close()
                process.wait()
            if process.returncode:
                messages.seek(0)
                raise SqlError(messages.read().strip())
