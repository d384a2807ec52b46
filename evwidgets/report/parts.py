"""What a user can leave out of a report. The finding and its cautions are always there."""

from collections.abc import Iterable

from evwidgets.core.support.errors import InputError, require_choice

PARTS = {
    "methods": "Methods",
    "sample": "Sample selection",
    "descriptives": "Descriptive statistics",
    "caars": "CAARs and tests",
    "figures": "Figures",
    "daily": "Daily table",
    "analyses": "Further analyses",
    "diagnostics": "Residual checks",
    "left_out": "Events left out",
    "references": "References",
    "events": "Each event (Excel and zip)",
}


def checked_parts(include: Iterable[str] | None) -> tuple[str, ...]:
    if include is None:
        return tuple(PARTS)
    parts = (include,) if isinstance(include, str) or not isinstance(include, Iterable) else include
    if not (parts := tuple(parts)):
        raise InputError("Nothing is chosen for the report. Choose at least one part.")
    for part in parts:
        require_choice("include", part, PARTS)
    return parts
