"""What ordering by size gains on mixed sizes: h4cd against h2, for very small windows."""

from counting import Reads, trial
from harness.report import Table
from page import Page
from subjects import Subject

SIDE = 0.00005
PACKINGS = {"full leaves of 113": 113, "the default": None}

# By packing: h2's reads, and h4cd's.
Result = dict[str, list[Reads]]


def measure(subject: Subject) -> Result:
    with trial(subject, (SIDE,)) as loaded:
        return {name: [loaded.measure(order, capacity)[0] for order in ("H2", "H4cdNew")]
                for name, capacity in PACKINGS.items()}


def write(page: Page, results: dict[str, Result]) -> None:
    table = Table(f"Pages read by a window {SIDE:.3%} of the extent wide, on INV(2).",
                  ["data", "packing", "h2, leaves", "h4cd, leaves", "h2 / h4cd", "h2, all pages",
                   "h4cd, all pages", "h2 / h4cd"])
    for title, result in results.items():
        for packing, (h2, h4cd) in result.items():
            table.add(title, packing, h2.leaves, h4cd.leaves, f"{h2.leaves / h4cd.leaves:.1f}×",
                      h2.pages, h4cd.pages, f"{h2.pages / h4cd.pages:.1f}×")
    page.part("headline", "Mixed sizes", table.markdown())
