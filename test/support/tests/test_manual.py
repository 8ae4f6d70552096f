"""Every SQL example of the README and the docs runs, and every link in them leads somewhere."""

import re
import subprocess
import textwrap
import unittest
from pathlib import Path

from harness.cluster import throwaway_cluster
from harness.project import ROOT
from harness.psql import PSQL

MANUAL = sorted([ROOT / "README.md", *ROOT.glob("docs/*.md")])
PAGES = [*MANUAL, *ROOT.glob("docs/research/*.md"), *ROOT.glob("src/**/*.md"),
         ROOT / "test/README.md"]
EXAMPLE = re.compile(r"^ *```sql\n(.*?)^ *```", re.M | re.S)
# A one-line query whose comment is a number or an array states its result.
STATED = re.compile(r"^(SELECT .*;) +-- (\d+|\{.*\})(?:,.*)?$", re.M)
GENERATED_OR_LINK = re.compile(r"<!-- begin.*?<!-- end|\]\(.*?\)", re.S)
PRIVATE_WORD = re.compile(r"\b(?:silhouette|probe|peer|frame|settle)[sd]?\b", re.I)
RATIO = re.compile(r"\d(?:×|\stimes\sas\sfast)")

INDEXED = """
CREATE TABLE places (g geometry, c cube);
CREATE INDEX ON places USING hilbert4d (g);
CREATE INDEX ON places USING hilbert4d (c);
"""
METHODS = ("SELECT string_agg(amname, ' ') FROM pg_class JOIN pg_am a ON a.oid = relam "
           "WHERE relname LIKE 'places%idx'")
# For a page that starts from a database in use: how to make it, a question and its later answer.
STARTS = {
    "upgrading.md": (
        "CREATE EXTENSION postgis; CREATE EXTENSION cube;" + "".join(
            f"CREATE EXTENSION hilbert_rtree{part} VERSION '1.0';"
            for part in ("", "_postgis", "_cube")) + INDEXED,
        "SELECT bool_and(installed_version = default_version) FROM pg_available_extensions "
        "WHERE name LIKE 'hilbert%'", "t"),
    "tools.md": (
        "CREATE EXTENSION hilbert_rtree_postgis CASCADE;"
        "CREATE EXTENSION hilbert_rtree_cube CASCADE;" + INDEXED, METHODS, "gist gist"),
}


def examples(page: Path) -> list[str]:
    return [textwrap.dedent(example) for example in EXAMPLE.findall(page.read_text())]


class Manual(unittest.TestCase):
    def test_examples_run_in_order(self) -> None:
        # The examples of scaling.md need three servers, and run in test/t/201_sharding.pl.
        pages = [page for page in PAGES if examples(page) and page.name != "scaling.md"]
        self.assertIn(ROOT / "README.md", pages)
        with throwaway_cluster() as cluster:
            def psql(database: str, script: str) -> str:
                done = subprocess.run(
                    [*PSQL, "-At", "-v", "ON_ERROR_STOP=1", "-d", database], input=script,
                    env=cluster.environment(), text=True, capture_output=True)
                self.assertEqual(done.returncode, 0, done.stderr)
                return done.stdout.strip()

            for number, page in enumerate(pages):
                with self.subTest(page=page.name):
                    script = "\n".join(examples(page))
                    database = f"page{number}"
                    psql("postgres", f"CREATE DATABASE {database}")
                    stated = STATED.findall(script)
                    if page.name in STARTS:
                        psql(database, STARTS[page.name][0])
                        stated.append(STARTS[page.name][1:])
                    elif "CREATE EXTENSION" not in script:
                        psql(database, "CREATE EXTENSION hilbert_rtree")
                    psql(database, script)
                    for query, result in stated:
                        self.assertEqual(psql(database, query), result, query)

    def test_links_lead_somewhere(self) -> None:
        for page in PAGES:
            for file, anchor in re.findall(r"\]\(([^):#]*)#?([^):]*)\)", page.read_text()):
                with self.subTest(page=page.name, link=f"{file}#{anchor}"):
                    target = page.parent / file if file else page
                    self.assertTrue(target.exists())
                    if anchor:
                        headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
                        self.assertIn(anchor, [re.sub(r"[^\w -]", "", heading.lower())
                                               .replace(" ", "-") for heading in headings])

    def test_the_readme_lists_every_page(self) -> None:
        readme = (ROOT / "README.md").read_text()
        for page in ROOT.glob("docs/*.md"):
            self.assertIn(f"](docs/{page.name})", readme)

    def test_the_manual_has_no_private_word_and_no_typed_ratio(self) -> None:
        for page in MANUAL:
            with self.subTest(page=page.name):
                prose = GENERATED_OR_LINK.sub("", page.read_text())
                self.assertEqual(PRIVATE_WORD.findall(prose) + RATIO.findall(prose), [])

    def test_no_page_grades_itself(self) -> None:
        for page in ROOT.glob("docs/**/*.md"):
            with self.subTest(page=page.name):
                self.assertEqual(re.findall(r"\| target \||: met\b|MISSED", page.read_text()), [])
