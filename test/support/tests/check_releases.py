"""A database made by each release, built from git's history, works with this library."""

import subprocess
import tempfile
from pathlib import Path

from harness.cluster import Cluster
from harness.installation import Installation, private_installation
from harness.nodes import sequential_rows
from harness.project import ROOT, make, version
from harness.psql import SqlError
from updating import MENDED, MENDED_SETTINGS, SERVER_SETTINGS, UpdateCase, deleted_by_cursor

COMMITS = {"1.0": "ffce588", "1.1": "69a28f2"}


def install_release(installation: Installation, commit: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        # Optimizing takes long, and changes no stored byte.
        make("install", "COPT=-O0", "WERROR=0", f"DESTDIR={installation.root}",
             directory=Path(folder))


def has_commit(commit: str) -> bool:
    try:
        return not subprocess.run(["git", "cat-file", "-e", f"{commit}:Makefile"], cwd=ROOT,
                                  capture_output=True).returncode
    except OSError:
        return False


class Releases(UpdateCase):
    def assert_wrong_answers(self) -> None:
        """The cases that count as mended do fail with the old library."""
        with self.connect() as session:
            for name, (role, _, query) in MENDED.items():
                with self.subTest(name), session.settings({"role": role, **MENDED_SETTINGS}):
                    truth = sequential_rows(session, query)
                    try:
                        self.assertNotEqual(session.rows(query), truth)
                    except SqlError as error:
                        self.assertRegex(str(error), "division by zero|mixed SRID")
            self.assertEqual(deleted_by_cursor(session), [])

    def update_from(self, release: str) -> None:
        if not has_commit(COMMITS[release]):
            self.skipTest(f"release {release} is built from git's history, which is not here")
        with (private_installation(with_extension=False) as installation,
              Cluster(installation, SERVER_SETTINGS) as self.cluster):
            install_release(installation, COMMITS[release])
            self.create("postgres")
            self.fill()
            if release == "1.1":
                self.assert_wrong_answers()

            make("install", f"DESTDIR={installation.root}")
            self.cluster.restart()
            self.create("fresh")
            self.create("by_our_scripts", f"VERSION '{release}'")
            self.assertEqual(self.catalog("by_our_scripts"), self.catalog())
            self.verify("with the new library", release)
            self.change(3001)
            self.verify("after changes", release)
            self.restore("restored_before_the_update")

            self.update()
            self.change(4001)
            self.verify("after the update and changes", version())
            self.restore("restored_after_the_update")

    def test_from_1_0(self) -> None:
        self.update_from("1.0")

    def test_from_1_1(self) -> None:
        self.update_from("1.1")
