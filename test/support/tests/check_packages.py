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
from harness.project import ROOT, make, version
from harness.psql import Session, identifier
from harness.release import linked_files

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
            self.assertEqual(
                session.rows("SELECT version, installed, count(*) "
                             "FROM pg_available_extension_versions WHERE name ~ '^hilbert_rtree' "
                             "GROUP BY 1, 2 ORDER BY 1"),
                [[each, "t" if each == version() else "f", str(len(EXTENSIONS))]
                 for each in ("1.0", "1.1", version())])
            session.run("CREATE TABLE cells AS SELECT box(point(x, y), point(x + 0.5, y + 0.5)) g "
                        "FROM generate_series(1, 100) x, generate_series(1, 100) y")
            query = "SELECT count(*) FROM cells WHERE g && box '(10.7,10.7),(20.2,15.2)'"
            self.assertEqual(Contest(session, "cells", 1).once(HILBERT, query).answer, "50")

    def test_source_archive(self) -> None:
        run("tar", "-C", self.folder, "-xf", run("make", "-s", "dist"))
        source, = self.folder.iterdir()
        meta = json.loads((source / "META.json").read_text())
        self.assertEqual(meta["version"], f"{version()}.0")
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
        documents, = self.installation.root.glob("usr/share/doc/*-hilbert-rtree")
        links = [file for page in documents.rglob("*.md") for file in linked_files(page)]
        self.assertIn(documents / "src/README.md", links)
        self.assertEqual([file for file in links if not file.exists()], [])

    def test_clone(self) -> None:
        run("git", "clone", "--quiet", ROOT.as_uri(), self.folder)
        make("install", f"DESTDIR={self.installation.root}", directory=self.folder)
        self.assertEqual(run("git", "-C", self.folder, "status", "--porcelain"), "")
        self.assert_installed()
