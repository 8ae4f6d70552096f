"""Runs many queries in one psql session, and reads back their rows, errors and plans.

The plans come from auto_explain, so they are those that ran, and nothing is planned twice.
"""

import json
import re
import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from harness.psql import PSQL, Plan, literal
from statements import Query

SERVER_SETTINGS = {
    "autovacuum": "off", "jit": "off", "max_parallel_workers_per_gather": "0",
    "full_page_writes": "off", "timezone": "UTC",
    "log_min_messages": "log", "client_min_messages": "warning",
    # Or else each parallel worker would load PostGIS, which takes longer than most queries.
    "shared_preload_libraries": "auto_explain,postgis-3",
    "auto_explain.log_level": "info", "auto_explain.log_format": "json",
    "auto_explain.log_timing": "off",
}
SESSION_START = "SET auto_explain.log_min_duration = 0; SET statement_timeout = '20s';\n"
SESSION_SECONDS = 300  # for a server that ignores statement_timeout

CRASH, HANG, NO_PRIVILEGE, TIMEOUT = "crash", "hang", "42501", "57014"
END_OF_COMMAND, END_OF_QUERY = "@command", "@query"
PLAN = re.compile(r"^INFO:  duration: .*\n(\{\n(?: .*\n)*\})\n", re.MULTILINE)
MESSAGE = re.compile(r"^(?:ERROR|WARNING):  (.*)", re.MULTILINE)
COMMAND = re.compile(rf"^{END_OF_COMMAND} (\w+)\n", re.MULTILINE)


@dataclass(frozen=True)
class Error:
    """An error or a warning. For a session that was lost, the code is CRASH or HANG."""

    code: str
    message: str

    def __str__(self) -> str:
        return f"{self.code}: {self.message}"

    def resembles(self, other: "Error | None") -> bool:
        """Whether they are the same error, if perhaps about another row or function."""
        def gist(error: Error) -> str:
            return " ".join(error.message.split()[1:3]) if error.code == "XX000" else error.code
        return other is not None and self.code == other.code and gist(self) == gist(other)


@dataclass
class Outcome:
    results: list[list[str]] = field(default_factory=list)  # of each command before any error
    error: Error | None = None
    plans: list[Plan] = field(default_factory=list)


@dataclass(frozen=True)
class Execution:
    """A query, on one copy of the tables."""

    query: Query
    schema: str
    settings: Mapping[str, str]

    def opening(self) -> list[str]:
        return ["BEGIN", f"SET LOCAL search_path = {self.schema}, public",
                *(f"SET LOCAL {name} = {literal(value)[1:]}"
                  for name, value in self.settings.items())]

    def script(self) -> str:
        """For a person to run."""
        commands = [*self.opening(), *(command.sql for command in self.query.commands), *CLOSING]
        return "".join(f"{command};\n" for command in commands)

    def marked_script(self) -> str:
        """For `parse`. psql sends the commands that \\; joins in one message."""
        commands = ["\\; ".join(self.opening()), *(command.sql for command in self.query.commands),
                    "\\; ".join(CLOSING)]
        return ("".join(f"{command};\n\\echo {END_OF_COMMAND} :SQLSTATE\n" for command in commands)
                + f"\\echo {END_OF_QUERY}\n")


CLOSING = ("ROLLBACK", "CLOSE ALL", "DEALLOCATE ALL")


def parse(output: str) -> Outcome:
    outcome, parts = Outcome(), COMMAND.split(output)
    for text, code in zip(parts[::2], parts[1::2]):
        pieces = PLAN.split(text)
        outcome.plans += [json.loads(plan)["Plan"] for plan in pieces[1::2]]
        text = "".join(pieces[::2])
        if (message := MESSAGE.search(text)) or code != "00000":
            outcome.error = Error(code, message[1] if message else text)
            break
        outcome.results.append(text.splitlines())
    del outcome.results[:1]  # the opening's
    return outcome


def run_session(environment: Mapping[str, str], executions: Sequence[Execution]) -> list[Outcome]:
    """The outcomes in order. If the session is lost they stop short, and the last one says why."""
    script = SESSION_START + "".join(execution.marked_script() for execution in executions)
    try:
        loss, output = CRASH, subprocess.run(
            [*PSQL, "--no-align", "--tuples-only", "--pset=null=NULL", "--set=VERBOSITY=terse"],
            env=environment, input=script.encode(), stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT, timeout=SESSION_SECONDS).stdout
    except subprocess.TimeoutExpired as expired:
        loss, output = HANG, expired.stdout or b""
    *finished, rest = output.decode(errors="replace").split(f"{END_OF_QUERY}\n")
    outcomes = [parse(text) for text in finished]
    if len(outcomes) < len(executions):
        outcomes.append(Outcome(error=Error(loss, " ".join(rest[-400:].split()))))
    return outcomes
