"""Numbers and lists as people read them. What is missing is a dash."""

import math
from collections.abc import Iterable

from evwidgets.core.support.types import TestWindow, Window

DASH = "–"
STAR_LEVELS = {"***": 0.01, "**": 0.05, "*": 0.10}
STAR_LEGEND = "* p < 0.10, ** p < 0.05, *** p < 0.01"


def number(value: float, digits: int = 2, *, sign: bool = False) -> str:
    if not math.isfinite(value):
        return DASH
    sign = sign and round(value, digits) != 0
    return f"{value:{'+' if sign else ''}z,.{digits}f}".replace("-", "−")


def percent(value: float, digits: int = 2, *, sign: bool = False) -> str:
    return number(100 * value, digits, sign=sign) + "%" if math.isfinite(value) else DASH


def effect(value: float, in_percent: bool) -> str:
    """An abnormal return, or an abnormal level or volume, with its sign."""
    return percent(value, sign=True) if in_percent else number(value, 3, sign=True)


def pvalue(value: float) -> str:
    return "<0.001" if value < 0.001 else number(value, 3)


def p_equals(value: float) -> str:
    return "p < 0.001" if value < 0.001 else f"p = {number(value, 3)}"


def stars(p: float) -> str:
    return next((mark for mark, level in STAR_LEVELS.items() if p < level), "")


def day(offset: int | str) -> str:
    return offset if isinstance(offset, str) else number(offset, 0, sign=offset != 0)


def window(span: TestWindow) -> str:
    return day(span[0]) if span[0] == span[1] else f"{day(span[0])} to {day(span[1])}"


def periods(period: str, span: TestWindow) -> str:
    """Such as "day 0" or "months −1 to +1"."""
    return f"{period}{'' if span[0] == span[1] else 's'} {window(span)}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def spans(windows: Iterable[Window]) -> str:
    return " and ".join(map(window, windows)) or "none"


def listed(items: Iterable[object]) -> str:
    """Such as "a, b and c"."""
    words = list(map(str, items))
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def first_few(items: Iterable[object], most: int = 5) -> str:
    """Such as "a, b and 7 more"."""
    words = list(map(str, items))
    rest = f" and {len(words) - most:,} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest
