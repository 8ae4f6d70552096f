"""Tells a spreadsheet's row of totals from a shape. A petrol station may be called Total too."""

import math
import re
from collections.abc import Sequence

LABEL = re.compile(r"\W*((grand|sub)[ -]?)?(totals?|totale|totaal|sums?|summe|suma|somme|gesamt"
                   r"(summe|ergebnis)?|zwischensumme|average|avg|mean|mittelwert|итого|合计|合計)"
                   r"( général| general)?\W*", re.IGNORECASE)


def label(fields: Sequence[str]) -> str | None:
    return next((field for field in fields if LABEL.fullmatch(field)), None)


class Totals:
    """Sums of each coordinate, over all rows so far and over those since the last subtotal."""

    def __init__(self, columns: int) -> None:
        self._count = 0
        self._sums = [0.0] * columns
        self._before = 0, self._sums

    def add(self, values: Sequence[float]) -> None:
        self._count += 1
        self._sums = [total + value for total, value in zip(self._sums, values)]

    def holds_totals(self, values: Sequence[float], others: Sequence[str], is_last: bool) -> bool:
        """Judges a row by its coordinates and its other cells. Raises ValueError if in doubt."""
        if others and (name := label(others)):
            if self._take(values) or is_last and self._before[0] == self._count > 0:
                return True
            if is_last:
                raise ValueError(f"{name!r} may be a name or mark a row of totals, although the "
                                 "sums differ; rename the row, or remove it")
        # Two rows can add up to a third by chance.
        if not (is_last and self._count >= (2 if others and not any(others) else 3)
                and any(values) and all(map(math.isclose, values, self._sums))):
            return False
        if not others:
            raise ValueError("this row is the sum of all those above; remove it if it holds "
                             "totals, or else move it up")
        return True

    def _take(self, values: Sequence[float]) -> bool:
        """Whether these are sums or means, perhaps rounded. If so, a new subtotal begins."""
        recent = [total - old for total, old in zip(self._sums, self._before[1])]
        for count, sums in ((self._count, self._sums), (self._count - self._before[0], recent)):
            for divisor, tolerance in ((1, 1e-3), (count, 1e-6)):
                if count and all(math.isclose(value, total / divisor, rel_tol=tolerance)
                                 for value, total in zip(values, sums)):
                    self._before = self._count, self._sums
                    return True
        return False
