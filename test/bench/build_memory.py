"""The memory that a statement and its parallel workers hold at their peak, read from /proc."""

import contextlib
import re
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from harness.psql import Session

SAMPLE_SECONDS = 0.005


def _private_bytes(pid: str) -> int:
    with contextlib.suppress(OSError):
        if match := re.search(r"^RssAnon:\s*(\d+) kB", Path(f"/proc/{pid}/status").read_text(),
                              re.MULTILINE):
            return int(match[1]) * 1024
    return 0


def _dynamic_shared_bytes(pid: str) -> int:
    ranges = re.findall(r"^(\w+)-(\w+) .*/PostgreSQL\.\d+", Path(f"/proc/{pid}/maps").read_text(),
                        re.MULTILINE)
    return sum(int(end, 16) - int(start, 16) for start, end in ranges)


def peak_bytes(session: Session, observer: Session, statement: str) -> int:
    """Private and dynamic shared memory above the idle session's. Shared buffers do not count."""
    leader = session.value("SELECT pg_backend_pid()")

    def held() -> int:
        workers = observer.rows(f"SELECT pid FROM pg_stat_activity WHERE leader_pid = {leader}")
        return (_private_bytes(leader) + _dynamic_shared_bytes(leader)
                + sum(_private_bytes(pid) for pid, in workers))

    idle = peak = held()
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(session.run, statement)
        while not running.done():
            peak = max(peak, held())
            time.sleep(SAMPLE_SECONDS)
        running.result()
    return peak - idle
