"""What one cell of a user's table can hold: a number, a geometry, a box or nothing."""

import math
import re
import struct

WKT = re.compile(r"(SRID=-?\d+;\s*)?(MULTI|CURVE|COMPOUND|CIRCULAR|GEOMETRY|POLYHEDRAL)?"
                 r"(POINT|LINE|POLYGON|CURVE|SURFACE|STRING|COLLECTION|TRIANGLE|TIN)"
                 r"[A-Z\s]*(\((?=[-+.\d(\s]|[A-Z\s]+(\(|EMPTY))|EMPTY$)", re.IGNORECASE)
# A byte order, and a type with the flags of EWKB or the thousands of ISO.
HEX_WKB = re.compile(r"(?:\\{1,2}x|0x)?((?:01[\da-f]{2}0[\da-f]00[02468ace]0"
                     r"|00[02468ace]0000[\da-f]{3})(?:[\da-f]{2}){4,})", re.IGNORECASE)
_HAS_VERTEX = re.compile(r"[\d.]\s+[^\s,)]|EMPTY|NAN|INF", re.IGNORECASE)
GEOJSON = re.compile(r'\{(?!.*"FeatureCollection")(?=.*"type"\s*:)(?=.*"coordinates"\s*:).*\}',
                     re.DOTALL)
NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?", re.ASCII)
_USUAL = re.compile(r"-?\d{1,30}(?:\.\d*)?", re.ASCII)
NOTHING = frozenset(("", "null", "\\n", "none", "na", "n/a", "#n/a", "nan", "<na>", "<null>",
                     "(null)", "[null]", "-"))

_FLOAT = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*"
_PAIR = rf"\s*\({_FLOAT},{_FLOAT}\)\s*"
# As PostgreSQL writes a box and a point, and PostGIS a box2d.
_BOX_FORMS = [re.compile(form, re.IGNORECASE) for form in (
    rf"{_PAIR},{_PAIR}", rf"\({_PAIR},{_PAIR}\)", _PAIR,
    rf"BOX\s*\({_FLOAT} {_FLOAT},{_FLOAT} {_FLOAT}\)")]
OPENS_BOX = re.compile(r"(BOX\s*)?\([(\s]*[-+.\d]", re.IGNORECASE)

_ANGLE = re.compile(r"(?P<before>[NSEW+-])?\s*(?P<degrees>[\d.,]+)\s*(?:[°º]\s*"
                    r"(?:(?P<minutes>[\d.,]+)\s*['′’]\s*"
                    r"(?:(?P<seconds>[\d.,]+)\s*(?:[\"″”]|''))?)?)?\s*(?P<after>[NSEW])?")
# Thousands that cannot be taken for a fraction: set off by spaces or apostrophes, or by one mark
# beside the other, or by the same mark twice.
_CLEARLY_GROUPED = re.compile(
    r"[-+]?[1-9]\d{0,2}(?:(?P<a>[ '’\u00a0\u202f])\d{3}(?:(?P=a)\d{3})*(?:[.,]\d+)?"
    r"|(?P<b>[.,])\d{3}(?:(?P=b)\d{3})*(?!(?P=b))[.,]\d+|(?P<c>[.,])\d{3}(?:(?P=c)\d{3})+)")
_PERHAPS_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)


def is_nothing(cell: str) -> bool:
    return len(cell) < 7 and cell.lower() in NOTHING


def _is_wkb(cell: str) -> bool:
    """Whether it has a known type, and is long enough for the parts that it counts."""
    match = HEX_WKB.fullmatch(cell)
    if not match:
        return False
    start = bytes.fromhex(match[1][:26].ljust(26, "0"))
    flags, *words = struct.unpack("<3I" if start[0] else ">3I", start[1:])
    has_srid = flags >> 29 & 1
    kind, rest = (flags & 0xFFFF) % 1000, len(match[1]) // 2 - 5 - 4 * has_srid
    return bool(rest >= 16 if kind == 1 else 1 < kind <= 17 and rest >= 4 + 4 * words[has_srid])


def is_geometry(cell: str) -> bool:
    """Whether the cell is WKT, hex WKB or GeoJSON, and no more. PostGIS judges the inside."""
    if not WKT.match(cell):
        return _is_wkb(cell) or bool(GEOJSON.fullmatch(cell))
    if not _HAS_VERTEX.search(cell):
        return False
    depth = 0
    for bracket in re.finditer(r"[()]", cell):
        depth += 1 if bracket[0] == "(" else -1
        if depth == 0:
            return bracket.end() == len(cell)
    return True


def geometry_text(cell: str) -> str:
    """The cell as PostGIS takes it."""
    wkb = HEX_WKB.fullmatch(cell)
    return wkb[1] if wkb else " ".join(cell.split())


def corners(cell: str) -> list[float] | None:
    """x, y, x, y of a box or a point in PostgreSQL's or PostGIS's text."""
    for form in _BOX_FORMS:
        if match := form.fullmatch(cell):
            values = [float(each) for each in match.groups()]
            return (values * 2)[:4] if all(map(math.isfinite, values)) else None
    return None


class Numbers:
    """Reads the numbers of one file, which must agree on their decimal mark."""

    def __init__(self, delimiter: str, in_degrees: bool) -> None:
        self._delimiter, self._in_degrees = delimiter, in_degrees
        self._mark = ""
        self._doubts: dict[str, tuple[int, str]] = {}

    def read(self, line: int, cell: str) -> float:
        """Raises ValueError, with the problem."""
        if _USUAL.fullmatch(cell) and (self._mark == "." or "." not in cell):
            return float(cell)
        text = cell.replace("\u2212", "-")
        if NUMBER.fullmatch(text):
            value = self._plain(line, text)
        elif grouped := not self._in_degrees and _CLEARLY_GROUPED.fullmatch(text):
            mark = grouped["a"] or grouped["b"] or grouped["c"]
            value = self._plain(line, text.replace(mark, ""))
        else:
            value = self._angle(line, text) if self._in_degrees else math.nan
        if not math.isfinite(value):
            raise ValueError(f"{cell[:60]!r} is not a finite number such as -1234.5")
        return value

    def doubt(self) -> tuple[int, str] | None:
        """The line and text of a number such as 1,234 whose mark no other number explains."""
        return next((where for mark, where in self._doubts.items() if mark != self._mark), None)

    def _plain(self, line: int, text: str) -> float:
        mark = "," if "," in text else "." if "." in text else ""
        if mark and mark != self._mark:
            # Files with semicolons come from places where 1.234 can mean over a thousand.
            if (not self._in_degrees and _PERHAPS_GROUPED.fullmatch(text)
                    and (mark == "," or self._delimiter == ";" or self._mark)):
                self._doubts.setdefault(mark, (line, text))
            elif self._mark:
                raise ValueError(f"{text!r} has another decimal mark than the numbers before it")
            else:
                self._mark = mark
        return float(text.replace(",", "."))

    def _angle(self, line: int, text: str) -> float:
        angle = _ANGLE.fullmatch(text)
        if not angle or angle["before"] and angle["after"]:
            return math.nan
        parts = [angle[name] or "0" for name in ("degrees", "minutes", "seconds")]
        if not all(map(NUMBER.fullmatch, parts)):
            return math.nan
        size = sum(self._plain(line, part) / unit for unit, part in zip((1, 60, 3600), parts))
        return -size if (angle["before"] or angle["after"]) in ("S", "W", "-") else size
