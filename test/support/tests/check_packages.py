"""Each way to get the extension gives one that works, away from this checkout."""

import contextlib
import json
import subprocess
import tempfile
import unittest
from pathlib import Path

from harness.cluster import Cluster
from harness.contest import HILBERT, Contest
from harness.installation import private_installation
from harness.project import ROOT, make
from harness.psql import Session, identifier

EXTENSIONS = {"hilbert_rtree", *(control.stem for control in ROOT.glob("sql/*.control"))}


def run(*command: object) -> str:
    return subprocess.check_output([str(word) for word in command], cwd=ROOT, text=True).strip()


class Packages(unittest.TestCase):
    def setUp(self) -> None:
        cleanup = contextlib.ExitStack()
        self.addCleanup(cleanup.close)
        self.folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
        self.installation = cleanup.enter_context(private_installation(with_extension=False))
        self.assertEqual(list(self.installation.root.rglob("hilbert_rtree*")), [])

    def assert_installed(self) -> None:
        with Cluster(self.installation) as cluster, Session(cluster.environment()) as session:
            for name in sorted(EXTENSIONS):
                session.run(f"CREATE EXTENSION {identifier(name)} CASCADE")
            session.run("CREATE TABLE cells AS SELECT box(point(x, y), point(x + 0.5, y + 0.5)) g "
                        "FROM generate_series(1, 100) x, generate_series(1, 100) y")
            query = "SELECT count(*) FROM cells WHERE g && box '(10.7,10.7),(20.2,15.2)'"
            self.assertEqual(Contest(session, "cells", 1).once(HILBERT, query).answer, "50")

    def test_source_archive(self) -> None:
        run("tar", "-C", self.folder, "-xf", run("make", "-s", "dist"))
        source, = self.folder.iterdir()
        meta = json.loads((source / "META.json").read_text())
        self.assertRegex(meta["version"], r"^\d+\.\d+\.\d+$")
        self.assertEqual(source.name, f"{meta['name']}-{meta['version']}")
        self.assertLessEqual({"abstract", "maintainer", "license", "meta-spec"}, set(meta))
        self.assertEqual(set(meta["provides"]), EXTENSIONS)
        for provided in meta["provides"].values():
            self.assertTrue((source / provided["file"]).is_file(), provided)
        make("install", f"DESTDIR={self.installation.root}", directory=source)
        self.assert_installed()

    def test_debian_package(self) -> None:
        package = run("make", "-s", "deb")
        self.assertRegex(run("dpkg-deb", "--field", package, "Depends"), r"^postgresql-\d+, libc6")
        run("dpkg-deb", "--extract", package, self.installation.root)
        self.assert_installed()

    def test_clone(self) -> None:
        run("git", "clone", "--quiet", ROOT.as_uri(), self.folder)
        make("install", f"DESTDIR={self.installation.root}", directory=self.folder)
        self.assertEqual(run("git", "-C", self.folder, "status", "--porcelain"), "")
        self.assert_installed()
