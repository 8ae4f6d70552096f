"""When the subject's outcome is wrong.

It may omit an error that the oracle raises, since a key may skip the row, but not a refused
privilege. It may raise an error only if the oracle or GiST does, and never about a hidden row.
No join order can excuse an error, because each guard is drawn so that every plan runs it first.
But PostgreSQL's workers may sort by a distance below the join that guards it. So the oracle's
tables get a second run, under the query's own settings.
"""

from collections import Counter
from dataclasses import dataclass

from outcomes import CRASH, HANG, NO_PRIVILEGE, TIMEOUT, Outcome
from schema import HIDDEN
from statements import Query

ROWS_SHOWN = 5


@dataclass(frozen=True)
class Fault:
    kind: str
    detail: str
    unless_gist_raises: bool = False


def is_raised_by_a_row(query: Query, message: str) -> bool:
    """A # operator checks the right to its PostGIS function when a row first reaches it."""
    function = message.split()[-1]
    sql = " ".join(command.sql for command in query.commands).lower()
    return function.startswith("st_") and "#" in sql and f"{function}(" not in sql


def find_fault(query: Query, subject: Outcome, oracle: Outcome) -> Fault | None:
    for name, error in ("subject", subject.error), ("oracle", oracle.error):
        if error and error.code in (CRASH, HANG, TIMEOUT):
            return Fault(CRASH if error.code == CRASH else HANG, f"the {name}: {error.message}")
        if error and HIDDEN in error.message:
            return Fault("hidden row shown", f"the {name}: {error}")
    if oracle.error and oracle.error.code[:2] in ("42", "0A") and oracle.error.code != NO_PRIVILEGE:
        return Fault("invalid query", str(oracle.error))

    for command, found, expected in zip(query.commands, subject.results, oracle.results):
        if found == expected:
            continue
        extra, missing = Counter(found) - Counter(expected), Counter(expected) - Counter(found)
        if extra or missing:
            return Fault("wrong rows", f"{command.sql[:30]}... has {len(found)} rows for "
                         f"{len(expected)}; extra {list(extra)[:ROWS_SHOWN]}, "
                         f"missing {list(missing)[:ROWS_SHOWN]}")
        if command.ordered:
            return Fault("wrong order", f"{found[:ROWS_SHOWN]} for {expected[:ROWS_SHOWN]}")

    if subject.error and subject.error.resembles(oracle.error):
        return None
    if oracle.error and oracle.error.code == NO_PRIVILEGE \
            and not is_raised_by_a_row(query, oracle.error.message):
        return Fault("privilege not checked", f"only the oracle raises {oracle.error}")
    if subject.error:
        return Fault("needless error", f"{subject.error}; the oracle: {oracle.error or 'none'}",
                     unless_gist_raises=True)
    return None
