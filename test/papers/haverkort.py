"""Figure 10 and Table 1 of Haverkort and van Walderveen's Four-Dimensional Hilbert Curves."""

from collections.abc import Iterator

from counting import ORDERS, Reads, trial
from harness.charts import Axis
from harness.report import Table, figure
from page import Page
from subjects import CHIP, KF, ROADS, Subject, inv_subject

BASE = "H4cdNew"
CAPACITIES = (113, 50)
SIDES = (0.0005, 0.002, 0.005, 0.01, 0.02)
A_VALUES = (2, 16, 128, 1024, 4096)
A_SIDE = 0.01
TABLE_1_SIDE = 0.005
TABLE_1 = {"H2": 1.37, "H4xyAN": 1.18, "H4xyNew": 1.16, "H4cdANR": 1.00}
# lowx would flatten the others, and the paper's figure has neither it nor Z2.
PLOTTED = [order for order in ORDERS if order not in (BASE, "lowx")]
FOUR_DIMENSIONAL = [order for order in ORDERS if order.startswith("H4")]

# By capacity, then order, then the window's side.
Result = dict[int, dict[str, dict[float, Reads]]]


def subjects(rows: int) -> list[Subject]:
    """The slowest first."""
    return [CHIP, *(inv_subject(a, rows) for a in A_VALUES), ROADS, KF]


def measure(subject: Subject) -> Result:
    sides = (A_SIDE,) if subject.title in [f"INV({a})" for a in A_VALUES[1:-1]] else SIDES
    with trial(subject, sides) as loaded:
        return {capacity: {order: dict(zip(sides, loaded.measure(order, capacity)))
                           for order in ORDERS} for capacity in CAPACITIES}


def papers_capacity(title: str) -> int:
    return 50 if title == KF.title else 113


def ratio(result: Result, capacity: int, order: str, side: float) -> float:
    return result[capacity][order][side].leaves / result[capacity][BASE][side].leaves


def panel(page: Page, name: str, title: str, axis: str, capacity: int,
          points: dict[float, tuple[Result, float]]) -> None:
    """A plot at the paper's capacity, and a table at both. Each point is a result and a side."""
    chart = page.chart(
        f"curves-{name}", f"{title}, {capacity} a leaf", Axis(axis, logarithmic=True),
        Axis(f"leaves read, {BASE} = 1"),
        {order: [(x, ratio(result, capacity, order, side)) for x, (result, side) in points.items()]
         for order in PLOTTED})
    table = Table(f"Leaves read relative to {BASE}, by {axis}. Each cell is for "
                  f"{' / '.join(map(str, CAPACITIES))} entries a leaf.",
                  ["order", *(f"{x:g}" for x in points)])
    table.add("rows found",
              *(result[capacity][BASE][side].rows for result, side in points.values()))
    table.add(f"{BASE}, in leaves", *(
        " / ".join(figure(result[each][BASE][side].leaves) for each in CAPACITIES)
        for result, side in points.values()))
    for order in list(ORDERS)[1:]:
        table.add(order, *(" / ".join(f"{ratio(result, each, order, side):.2f}"
                                      for each in CAPACITIES) for result, side in points.values()))
    page.part(name, title, chart, table.markdown())


def table_1(chip: Result) -> Table:
    rows = chip[113][BASE][TABLE_1_SIDE].rows
    table = Table(f"Leaves read relative to {BASE}, for windows {TABLE_1_SIDE} wide. They find "
                  f"1,026 rows in the paper's chip and {rows:,.0f} in ours.",
                  ["order", "paper", *(f"ours, {capacity} a leaf" for capacity in CAPACITIES)])
    for order, published in TABLE_1.items():
        table.add(order, f"{published:.2f}", *(f"{ratio(chip, capacity, order, TABLE_1_SIDE):.2f}"
                                               for capacity in CAPACITIES))
    return table


def claims(results: dict[str, Result]) -> Iterator[tuple[str, str]]:
    """The paper's statements about its figure, and what our counts say of each."""
    def ratios(title: str, order: str, capacity: int | None = None) -> list[float]:
        result, capacity = results[title], capacity or papers_capacity(title)
        return [ratio(result, capacity, order, side) for side in result[capacity][order]]

    def spans(order: str, *titles: str) -> str:
        return "; ".join(f"{order} on {title}: {min(ratios(title, order)):.2f} to "
                         f"{max(ratios(title, order)):.2f}" for title in titles if title in results)

    cases = [min((ratio(result, papers_capacity(title), order, side), order, title)
                 for order in FOUR_DIMENSIONAL)
             for title, result in results.items() for side in result[113][BASE]]
    least, order, title = min(cases)
    yield (f"Of the 4D orders, {BASE} is always best",
           "Among those orders, which leave out H2, and with full leaves, "
           f"it is best in {sum(case[1] == BASE for case in cases)} of {len(cases)} cases, and "
           f"within 5% in {sum(case[0] >= 0.95 for case in cases)}. The lowest ratio is "
           f"{least:.2f}, of {order} on {title}")
    yield (f"On sparse data H2 and {BASE} both do very well",
           spans("H2", "INV(4096)", "roads", "KF"))
    yield "On dense data of mixed sizes H2 is very poor", spans("H2", "INV(2)", "chip")
    if ROADS.title in results:
        yield "H4xyAN is particularly ineffective on roads", spans("H4xyAN", "roads")
    gap = max(an / anr for an, anr in zip(ratios("KF", "H4cdAN"), ratios("KF", "H4cdANR")))
    yield ("On KF, H4cdAN and H4cdANR may differ by more than 30%",
           f"H4cdAN reads up to {gap - 1:.0%} more")

    def spread(title: str, capacity: int, position: int) -> float:
        values = [ratios(title, order, capacity)[position] for order in (*FOUR_DIMENSIONAL, "H2")]
        return max(values) / min(values)

    swept = [title for title, result in results.items() if len(result[113][BASE]) > 1]
    yield ("Differences are more pronounced for small windows",
           "The worst order is further from the best at the smallest window than at the largest on "
           f"{sum(spread(title, 113, 0) > spread(title, 113, -1) for title in swept)} of "
           f"{len(swept)} data sets")
    yield ("Larger leaves make differences somewhat more pronounced",
           "At the smallest window, that holds on "
           f"{sum(spread(title, 113, 0) > spread(title, 50, 0) for title in swept)} of "
           f"{len(swept)} data sets")


def write(page: Page, results: dict[str, Result]) -> None:
    table = Table(f"Ratios are of leaves read, with {BASE} = 1, at the paper's leaf sizes.",
                  ["the paper says", "we count"])
    for claim in claims(results):
        table.add(*claim)
    page.part("claims", "The paper's findings and ours", table.markdown())

    for letter, name, title in (("a", "roads", "roads"), ("b", "chip", "chip"), ("c", "kf", "KF"),
                                ("e", "inv4096", "INV(4096)"), ("f", "inv2", "INV(2)")):
        if title in results:
            panel(page, name, f"Figure 10({letter}): {title}", "window width",
                  papers_capacity(title), {side: (results[title], side) for side in SIDES})
    panel(page, "inv", f"Figure 10(d): INV(a), windows {A_SIDE} wide", "a", 113,
          {a: (results[f"INV({a})"], A_SIDE) for a in A_VALUES})
    if CHIP.title in results:
        page.part("table-1", "Table 1", table_1(results[CHIP.title]).markdown())
