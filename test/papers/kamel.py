"""Tables 3 and 4 and section 5.1 of Kamel and Faloutsos's On Packing R-trees."""

import peers
from counting import Reads, trial
from harness.charts import Axis
from harness.report import Table, figure
from page import Page
from subjects import BOXES, DENVER, MIXED, SPRINGS, Subject

CAPACITY = 50  # a page of 1 kB, at 20 bytes an entry
SIDES = (0.0, 1 / 60, 1 / 30, 1 / 15, 1 / 3)
AREAS = [f"{side * side:.6f}" for side in SIDES]
SUBJECTS = (SPRINGS, DENVER, MIXED, BOXES)

# The paper's name for each method, its pages read, and our orders. It names no 4D curve.
TABLES_3_AND_4 = (("2D-c", (3.74, 5.60, 8.22, 15.20, 169.76), ("H2",)),
                  ("4D-cd", (5.10, 7.28, 10.24, 17.84, 177.06), ("H4cdAN", "H4cdNew")),
                  ("4D-xy", (7.04, 9.26, 12.04, 20.32, 180.54), ("H4xyAN", "H4xyNew")),
                  ("2Dz-c", (5.98, 8.64, 11.48, 20.28, 183.56), ("Z2",)))
TABLED = [order for _, _, orders in TABLES_3_AND_4 for order in orders]
COMPARED = ["H2", "H4cdNew", "lowx"]
PEERS = ["R*", "quadratic", "linear", "STR", "Boost packed"]

# By tree, for each of SIDES.
Result = dict[str, list[Reads]]


def measure(subject: Subject) -> Result:
    with trial(subject, SIDES) as loaded:
        ours = {order: loaded.measure(order, CAPACITY)
                for order in dict.fromkeys(COMPARED + (TABLED if subject == MIXED else []))}
        return ours | peers.measure(loaded, ours["H2"])


def cells(reads: list[Reads]) -> list[str]:
    return [f"{figure(each.pages)} ({figure(each.formula)})" for each in reads]


def tables_3_and_4(result: Result) -> Table:
    table = Table("Pages read, by the window's area. The formula's value is in brackets.",
                  ["method", "source", *AREAS])
    for method, published, orders in TABLES_3_AND_4:
        table.add(method, "paper", *(f"{pages:.2f}" for pages in published))
        for order in orders:
            table.add(method, order, *cells(result[order]))
    return table


def savings(results: dict[str, Result]) -> Table:
    rivals = ["R*", "quadratic", "linear", "lowx", "STR"]
    table = Table("The share of each tree's pages that H2 saves, from the worst window size for H2 "
                  "to the best. A negative share means that H2 reads more.", ["data", *rivals])
    table.add("roads, in the paper", "up to 36%", None, None, "up to 58%", None)
    for title, result in results.items():
        shares = [[1 - ours.pages / theirs.pages
                   for ours, theirs in zip(result["H2"], result[name])] for name in rivals]
        table.add(title, *(f"{round(100 * min(each))}% to {round(100 * max(each))}%"
                           for each in shares))
    return table


def write(page: Page, results: dict[str, Result]) -> None:
    page.part("tables-3-4", "Tables 3 and 4", tables_3_and_4(results[MIXED.title]).markdown())
    page.part("savings", "Section 5.1", savings(results).markdown())
    for number, subject in enumerate(SUBJECTS, start=10):
        if (result := results.get(subject.title)) is None:
            continue
        title = f"Figure {number}: {subject.title}"
        chart = page.chart(
            f"curves-kamel-{number}", title, Axis("window width"),
            Axis("pages read, H2 = 1", logarithmic=True),
            {name: [(side, reads.pages / base.pages)
                    for side, reads, base in zip(SIDES, result[name], result["H2"])]
             for name in COMPARED[1:] + PEERS})
        table = Table("Pages read, by the window's area. The formula's value is in brackets.",
                      ["tree", *AREAS])
        for name in COMPARED + PEERS:
            table.add(name, *cells(result[name]))
        page.part(f"kamel-{number}", title, chart, table.markdown())
