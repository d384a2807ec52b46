"""Whether what was read from a study file has the types that its classes declare.

A file may have been edited by hand, and a wrong type must not surface later as a traceback.
"""

import inspect
from collections.abc import Mapping, Sequence
from dataclasses import fields
from types import UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np
import pandas as pd

from evwidgets.analysis.registry import analysis_named
from evwidgets.core import options as kinds
from evwidgets.core.inputs.identifiers import identifier_table
from evwidgets.core.inputs.market_data import MarketData
from evwidgets.core.options import options_of
from evwidgets.core.results.requests import Request
from evwidgets.core.support.errors import InputError


def conforms(value: Any, hint: Any) -> bool:
    origin, inner = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        return any(conforms(value, each) for each in inner)
    if origin is Literal:
        return isinstance(value, str) and value in inner
    if origin in (Mapping, dict):
        return isinstance(value, Mapping) and all(
            conforms(key, inner[0]) and conforms(item, inner[1]) for key, item in value.items()
        )
    if origin in (tuple, list, Sequence):
        kind = inner[0] if origin is not tuple or inner[-1] is ... else Any
        return isinstance(value, tuple | list) and all(conforms(item, kind) for item in value)
    if hint is float:
        return isinstance(value, int | float)
    return hint is Any or not isinstance(hint, type) or isinstance(value, hint)


def require_types(instance: Any, *names: str) -> None:
    hints = get_type_hints(type(instance))
    for name in names:
        if not conforms(getattr(instance, name), hints[name]):
            raise TypeError(f"{name} is no {hints[name]}")


def require_data(data: MarketData) -> None:
    require_types(data, *(part.name for part in fields(data)))
    others = [data.prices, data.volume, data.market_value, *data.characteristics.values()]
    for table in [data.returns, *(other for other in others if other.size)]:
        dates = table.index
        dated = isinstance(dates, pd.DatetimeIndex) and dates.is_monotonic_increasing
        unique = dates.is_unique and table.columns.is_unique
        numeric = all(isinstance(t, np.dtype) and t.kind in "fiu" for t in table.dtypes)
        if not (table.size and dated and unique and numeric and conforms([*table], list[str])):
            raise ValueError("not a table of dates x series")
    if not set(identifier_table().columns) <= set(data.identifiers.columns):
        raise ValueError("not a table of identifiers")


def plain(values: dict[str, Any], owner: type) -> dict[str, Any]:
    """Options that only the data can check must at least be single values."""
    for name, declared in options_of(owner).items():
        value = values.get(name)
        if isinstance(declared.kind, kinds.Text) and name in values:
            values[name] = str(value)
        elif (isinstance(declared.kind, kinds.Name) and not pd.api.types.is_scalar(value)) or (
            isinstance(declared.kind, kinds.Key) and not isinstance(values.get(name, ""), str)
        ):
            raise InputError(f"{name}={value!r} is no name.")
    return values


def require_request(request: Request) -> None:
    require_types(request, "analysis", "options", "number", "status")
    analysis_named(request.analysis)
    hash(request.group)
    if request.number < 1 or (request.group and not isinstance(request.group.label, str)):
        raise ValueError("not a request")
    # They become keywords in generated code.
    for name in request.options:
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY)
