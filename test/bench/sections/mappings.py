"""The leaves that each mapping reads, with the papers' full pages, and its pages by default."""

from findings import Findings, times
from harness.contest import Contender
from workbench import COUNTED_WINDOWS, Workbench

TITLE = "Mappings"
ORDER = 100

MAPPINGS = {name: Contender(name, "hilbert4d", f"mapping = {name}, packing = full")
            for name in ("h2", "h4xy", "h4cd")}


def measure(bench: Workbench) -> Findings:
    findings = Findings()
    table = findings.table("Leaves read by a small-window probe, with packing = full.",
                           "data", *MAPPINGS, "h4cd / h2", "target")
    usual = findings.table("All index pages, with the default packing.",
                           "data", *MAPPINGS, "h4cd / h2")
    for case in bench.cases(types=["box"]):
        case.verify(list(MAPPINGS.values()), case.probe(5))
        leaves = {name: case.leaves(each, case.probe(COUNTED_WINDOWS)) / COUNTED_WINDOWS
                  for name, each in MAPPINGS.items()}
        ratio = leaves["h4cd"] / leaves["h2"]
        table.add(case.title, *leaves.values(), times(ratio),
                  findings.verdict("the same", ratio == 1) if case.data.is_points
                  else findings.at_most(ratio, 0.7)[1] if case.data.name == "inv2" else None)
        pages = {name: case.once(Contender(name, "hilbert4d", f"mapping = {name}"),
                                 case.probe(COUNTED_WINDOWS)).pages / COUNTED_WINDOWS
                 for name in MAPPINGS}
        usual.add(case.title, *pages.values(), times(pages["h4cd"] / pages["h2"]))
    return findings
