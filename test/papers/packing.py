"""The README's picture: the same boxes packed by h2 and by h4cd, as hilbert4d_svg draws them."""

import re

from counting import trial
from harness.datasets import DataSet
from subjects import Subject

DESCRIPTION = "The same boxes packed into leaves by h2 and by h4cd"
CAPACITY = 50
DRAWN_EVERY = 12  # of the boxes themselves, to keep the file small
# Mostly small boxes, with a few long sides, like the wires of a chip.
SIDE = "CASE WHEN random() < 0.02 THEN 0.25 + random() / 8 ELSE 0.005 END"
WIRES = Subject("wires", DataSet("wires", "wires", side=SIDE), 12_000)

# In pixels. hilbert4d_svg's frame is FRAME wide, and starts at CORNER.
FRAME, CORNER = 600, (10, 34)
PANEL, GAP, TOP = 280, 16, 32
LEAF_STYLE = 'fill="#0072b2" fill-opacity="0.04" stroke="#004a75" stroke-width="1.1"'


def panel(number: int, heading: str, caption: str, drawing: str) -> str:
    x = GAP + number * (PANEL + GAP)
    return (f'<text x="{x}" y="{TOP - 10}" font-weight="bold">{heading}</text>\n'
            f'<g transform="translate({x} {TOP}) scale({PANEL / FRAME:.4f})">{drawing}</g>\n'
            f'<text x="{x}" y="{TOP + PANEL + 20}">{caption}</text>')


def shortened(picture: str) -> str:
    """The rectangles of a picture from hilbert4d_svg, in half the bytes."""
    rectangles = (map(float, match) for match in re.findall(
        r'<rect x="(.*?)" y="(.*?)" width="(.*?)" height="(.*?)"/>', picture))
    paths = "".join(f'<path d="M{x - CORNER[0]:.0f} {y - CORNER[1]:.0f}h{width:.0f}v{height:.0f}'
                    f'h-{width:.0f}z"/>' for x, y, width, height in rectangles)
    return f"<g {LEAF_STYLE}>{paths}</g>"


def draw() -> str:
    with trial(WIRES, (0.0,)) as loaded:
        session = loaded.session
        outlines = session.value(f"""
            SELECT string_agg(format('M%s %sh%sv%sh-%3$sz', round((b[1])[0] * {FRAME}),
                                     round((1 - (b[0])[1]) * {FRAME}), round(width(b) * {FRAME}),
                                     round(height(b) * {FRAME})), '' ORDER BY id)
            FROM {loaded.table} WHERE id % {DRAWN_EVERY} = 0""")
        panels = [panel(0, f"{WIRES.rows:,} boxes, 1 in {DRAWN_EVERY} drawn",
                        "Most are small, and a few are long.",
                        f'<path fill="#222" fill-opacity="0.7" d="{outlines}"/>')]
        for order, heading in (("H2", "h2: by centre"), ("H4cdNew", "h4cd: by centre and size")):
            leaves = loaded.measure(order, CAPACITY)[0].leaves
            with loaded.index(order, CAPACITY) as index:
                picture = session.value(f"SELECT hilbert4d_svg('{index}')")
            panels.append(panel(len(panels), heading, f"A point lies in {leaves:.1f} leaves.",
                                shortened(picture)))
    width, height = 3 * PANEL + 4 * GAP, TOP + PANEL + 32
    return "\n".join([
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="14" fill="#222">',
        f"<title>{DESCRIPTION}</title>", '<rect width="100%" height="100%" fill="#fff"/>', *panels,
        "</svg>\n"])
