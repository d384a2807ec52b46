"""A table that stays fast with many thousands of rows."""

from collections.abc import Collection, Hashable, Iterable, Mapping
from typing import Any, Literal

import numpy as np
import pandas as pd
import traitlets
from anywidget import AnyWidget
from pandas.api import types

from evwidgets.data.online.items import filing_link
from evwidgets.ui import glossary
from evwidgets.ui.widgets.assets import script, style

Format = Literal["percent", "number", "integer", "pvalue", "text", "given"]


class DataTable(AnyWidget):
    """Sortable and searchable. ``selected`` and ``switched_off`` hold the keys of rows."""

    _esm = script("clipboard", "table_columns", "table")
    _css = style("quiet", "table")

    height = traitlets.Int(320).tag(sync=True)
    searchable = traitlets.Bool(True).tag(sync=True)
    selectable = traitlets.Bool(True).tag(sync=True)
    switchable = traitlets.Bool(False).tag(sync=True)
    label = traitlets.Unicode("Table").tag(sync=True)
    selected = traitlets.CInt(None, allow_none=True).tag(sync=True)
    switched_off = traitlets.List(traitlets.CInt()).tag(sync=True)
    _content = traitlets.Dict().tag(sync=True)

    def __init__(
        self,
        height: int = 320,
        searchable: bool = True,
        selectable: bool = True,
        switchable: bool = False,
        **traits: Any,
    ) -> None:
        super().__init__(
            height=height,
            searchable=searchable,
            selectable=selectable,
            switchable=switchable,
            **traits,
        )

    def show(
        self,
        frame: pd.DataFrame,
        *,
        formats: Mapping[Any, Format] | None = None,
        keys: Iterable[int] | None = None,
        frozen: int = 1,
        shade: Collection[Hashable] = (),
        open_on_row: int | None = None,
        open_on_column: Hashable | None = None,
        help: Mapping[Any, str] | None = None,
        stars: bool = True,
    ) -> None:
        """Show the columns of ``frame``, without its index.

        ``keys`` names the rows (0, 1, ... by default), the first ``frozen`` columns stay in view,
        and the columns in ``shade`` are tinted by sign and size, on one scale. The table opens
        on the row with that key and on that column. ``help`` goes before the glossary's.
        The format "given" is for the user's own numbers, which are neither rounded nor grouped.
        """
        row_keys = np.arange(len(frame)) if keys is None else np.fromiter(keys, np.int64)
        if len(row_keys) != len(frame):
            raise ValueError(f"There are {len(row_keys)} keys for {len(frame)} rows.")
        formats, help = formats or {}, help or {}
        shaded = frame[[name for name in frame if name in shade]]
        full_tint = _full_tint(shaded.to_numpy(dtype=float, na_value=np.nan))
        self._content = {
            # The browser's test for a change does not look inside buffers.
            "revision": self._content.get("revision", 0) + 1,
            "keys": row_keys.astype("<f8").tobytes(),
            "frozen": frozen,
            "openOnRow": open_on_row,
            "openOnColumn": next((n for n, name in enumerate(frame) if name == open_on_column), -1),
            "columns": [
                _encode(name, column, formats.get(name), full_tint if name in shade else 0.0)
                | {"help": help.get(name, glossary.meaning(str(name))), "starred": stars}
                for name, column in frame.items()
            ],
        }


def _encode(
    name: Hashable, column: pd.Series, kind: Format | None, full_tint: float
) -> dict[str, Any]:
    column = column.infer_objects()
    kind = kind or _default_format(column)
    title = str(name).replace("-", "−") if types.is_number(name) else str(name)
    if kind == "text" and title.casefold() == "filing":
        links = list(map(filing_link, texts := _as_text(column)))
        shown = ["At sec.gov" if link else text for link, text in zip(links, texts, strict=True)]
        return {"name": title, "format": kind, "values": shown, "links": links}
    if kind == "text":
        return {"name": title, "format": kind, "values": _as_text(column)}
    values = column.to_numpy(dtype="<f8", na_value=np.nan)
    return {"name": title, "format": kind, "values": values.tobytes(), "fullTint": full_tint}


def _default_format(column: pd.Series) -> Format:
    if types.is_integer_dtype(column):
        return "integer"
    return "number" if types.is_float_dtype(column) else "text"


def _as_text(column: pd.Series) -> list[str | None]:
    if types.is_datetime64_any_dtype(column):
        text = column.dt.strftime("%Y-%m-%d")
    elif types.is_bool_dtype(column):
        text = column.map({True: "yes", False: "no"})
    else:
        text = column.astype(str)
    return text.astype(object).where(column.notna(), None).tolist()


def _full_tint(values: np.ndarray) -> float:
    """The size that gets the deepest colour: short of the largest, which may be an outlier."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return float(np.quantile(sizes, 0.98)) if sizes.size else 0.0
