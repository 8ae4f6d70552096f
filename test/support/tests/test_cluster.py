"""A throwaway cluster is private, and is gone however its command ends."""

import os
import signal
import subprocess
import time
import unittest
from pathlib import Path

from harness.project import ROOT

WITH_CLUSTER = [str(ROOT / "test/support/with-cluster"), "--no-extension"]
REPORT_AND_WAIT = 'echo "$PGDATA" "$(head -n 1 "$PGDATA/postmaster.pid")"; exec cat'


def is_running(pid: str) -> bool:
    try:
        return "State:\tZ" not in Path(f"/proc/{pid}/status").read_text()
    except OSError:
        return False


class WithCluster(unittest.TestCase):
    def test_is_private_and_passes_on_the_status(self) -> None:
        query = ("SELECT current_setting('listen_addresses'), current_setting('work_mem'), "
                 "(SELECT setting FROM pg_config WHERE name = 'SHAREDIR')")
        done = subprocess.run(
            [*WITH_CLUSTER, "-c", "work_mem=7MB", "sh", "-c", 'psql -XAtc "$0"; exit 3', query],
            env=os.environ | {"PGSERVICE": "no such service"}, text=True, stdout=subprocess.PIPE)
        self.assertEqual(done.returncode, 3)
        addresses, work_mem, shared = done.stdout.strip().split("|")
        self.assertEqual((addresses, work_mem), ("", "7MB"))
        self.assertIn("/hilbert_rtree.", shared)
        self.assertFalse(Path(shared).exists())

    def test_signals_leave_nothing_behind(self) -> None:
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGKILL):
            with self.subTest(signal=number), subprocess.Popen(
                    [*WITH_CLUSTER, "sh", "-c", REPORT_AND_WAIT], text=True,
                    stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
                assert process.stdout
                data, server = process.stdout.readline().split()
                self.assertTrue(is_running(server))
                process.send_signal(number)
                self.assertNotEqual(process.wait(timeout=60), 0)
                scratch, deadline = Path(data).parents[1], time.monotonic() + 30
                while scratch.exists() and time.monotonic() < deadline:
                    time.sleep(0.05)
                self.assertFalse(scratch.exists())
                self.assertFalse(is_running(server))
