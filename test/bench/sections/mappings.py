"""What each mapping reads with the papers' full pages and by default, and what auto chooses."""

from findings import Findings, times
from harness.contest import Contender
from workbench import COUNTED_WINDOWS, Workbench

TITLE = "Mappings"
ORDER = 100

MAPPINGS = {name: Contender(name, "hilbert4d", f"mapping = {name}, packing = full")
            for name in ("h2", "h4xy", "h4cd")}
USUAL = {name: Contender(name, "hilbert4d", f"mapping = {name}") for name in (*MAPPINGS, "auto")}


def measure(bench: Workbench) -> Findings:
    findings = Findings()
    table = findings.table("Leaves read by a small-window probe, with packing = full.",
                           "data", *MAPPINGS, "h4cd / h2", "target")
    usual = findings.table("All index pages, with the default packing.",
                           "data", *MAPPINGS, "h4cd / h2")
    auto = findings.table("mapping = auto, with the default packing.", "data", "choice",
                          "pages / the best", "target", "build time / h4cd's", "target")
    for case in bench.cases(types=["box"]):
        case.verify(list(MAPPINGS.values()), case.probe(5))
        leaves = {name: case.leaves(each, case.probe(COUNTED_WINDOWS)) / COUNTED_WINDOWS
                  for name, each in MAPPINGS.items()}
        ratio = leaves["h4cd"] / leaves["h2"]
        table.add(case.title, *leaves.values(), times(ratio),
                  findings.verdict("the same", ratio == 1) if case.data.is_points
                  else findings.at_most(ratio, 0.7)[1] if case.data.name == "inv2" else None)
        case.build(list(USUAL.values()))
        case.verify([USUAL["auto"]], case.probe(5))
        pages = {name: case.once(each, case.probe(COUNTED_WINDOWS)).pages / COUNTED_WINDOWS
                 for name, each in USUAL.items()}
        named = [pages[name] for name in MAPPINGS]
        usual.add(case.title, *named, times(pages["h4cd"] / pages["h2"]))
        slower = case.index(USUAL["auto"]).build_seconds / case.index(USUAL["h4cd"]).build_seconds
        auto.add(case.title, case.mapping(USUAL["auto"], case.probe(5)),
                 *findings.at_most(pages["auto"] / min(named), 1.05),
                 *(findings.at_most(slower, 1.5) if case.rows >= 1_000_000
                   else (times(slower), None)))
    return findings
