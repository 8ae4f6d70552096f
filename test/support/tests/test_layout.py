"""Calls between the files of src/pg go one way, as src/README.md says."""

import graphlib
import subprocess
import unittest

from harness.project import BUILD, ROOT, make

# A folder may call those that it lists, and its own files.
BELOW_SEARCH = {"shape", "store", "types", "postgis", "settings.c"}
MAY_CALL = {"row_tree": BELOW_SEARCH | {"search"},
            "search": BELOW_SEARCH, "shape": BELOW_SEARCH,
            "store": {"types", "postgis", "settings.c"},
            "types": {"postgis"}, "postgis": {"types"}}


def symbols(source, option):
    return subprocess.check_output(
        ["nm", option, "--extern-only", "--format=just-symbols",
         BUILD / "server/src/pg" / source.with_suffix(".o")], text=True).split()


class Layout(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        make("all")
        sources = [file.relative_to(ROOT / "src/pg") for file in ROOT.glob("src/pg/**/*.c")]
        homes = {name: source for source in sources for name in symbols(source, "--defined-only")}
        cls.calls = {source: {homes[name] for name in symbols(source, "--undefined-only")
                              if name in homes} for source in sources}

    def test_no_circle_of_files(self):
        self.assertGreater(sum(map(len, self.calls.values())), len(self.calls))
        graphlib.TopologicalSorter(self.calls).prepare()

    def test_no_folder_calls_upwards(self):
        self.assertEqual(
            [f"{caller} calls {called}" for caller, files in self.calls.items() for called in files
             if (folder := caller.parts[0]) in MAY_CALL
             and called.parts[0] not in MAY_CALL[folder] | {folder}], [])
