"""Labelled controls whose handlers hear the user, and not the code that keeps them up to date."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

import ipywidgets as w

from evwidgets.ui.parts import plain
from evwidgets.ui.widgets import Menu, Several

Handler = Callable[[Any], object]
Options = Mapping[Any, str] | Iterable[str]  # value: label, or values that are their own labels
Control = TypeVar("Control", bound=w.Widget)

# The control whose handler is running. Work that it starts in the background inherits it.
touched: ContextVar[w.Widget | None] = ContextVar("touched", default=None)


def heard(control: Control, handler: Handler | None, trait: str = "value") -> Control:
    """Call `handler` with the new value, except for changes made by `put` or under `quiet`."""

    def tell(change: Any) -> None:
        if handler and not getattr(control, "_ev_quiet", False):
            token = touched.set(control)
            try:
                handler(change.new)
            finally:
                touched.reset(token)

    control.observe(tell, trait)
    return control


@contextmanager
def quiet(control: w.Widget) -> Iterator[None]:
    was_quiet, control._ev_quiet = getattr(control, "_ev_quiet", False), True
    try:
        with control.hold_sync():
            yield
    finally:
        control._ev_quiet = was_quiet


def put(control: w.Widget, value: Any, *, options: Options | None = None, **traits: Any) -> None:
    """Show a value, and perhaps other options or limits, without calling the handler."""
    with quiet(control):
        if options is not None and (pairs := _pairs(options)) != tuple(control.options):
            control.options = pairs
        with control.hold_trait_notifications():
            for name, trait in traits.items():
                setattr(control, name, trait)
        if isinstance(control, Menu):
            values = [option for _, option in control.options]
            value = value if value in values else next(iter(values), None)
        control.value = value


def select(
    label: str, options: Options, value: Any = None, on: Handler | None = None, *, help: str = ""
) -> Menu:
    control = Menu(
        description=label, tooltip=help, layout=plain(w.Layout), _dom_classes=["ev-field"]
    )
    put(control, value, options=options)
    return heard(control, on)


def several(
    label: str, options: Options = (), value: Iterable = (), on: Handler | None = None
) -> Several:
    control = Several(description=label, layout=plain(w.Layout), _dom_classes=["ev-several"])
    put(control, tuple(value), options=options)
    return heard(control, on)


def check(label: str, value: bool = False, on: Handler | None = None) -> w.Checkbox:
    return heard(w.Checkbox(value, description=label, indent=False, _dom_classes=["ev-check"]), on)


def integer(
    label: str, value: int, on: Handler | None = None, *, low: int, high: int
) -> w.BoundedIntText:
    classes = ["ev-field", "ev-narrow"]
    return heard(w.BoundedIntText(value, low, high, description=label, _dom_classes=classes), on)


def text(label: str, value: str = "", on: Handler | None = None, *, example: str = "") -> w.Text:
    control = w.Text(
        value,
        description=label,
        placeholder=example,
        continuous_update=False,
        _dom_classes=["ev-field"],
    )
    return heard(control, on)


def slider(
    label: str,
    value: float,
    on: Handler | None = None,
    *,
    low: float,
    high: float,
    step: float = 1,
    shown_as: str = "d",
    live: bool = False,
) -> w.FloatSlider | w.IntSlider:
    """`shown_as` is a format such as ".1%". A `live` slider reports during the drag."""
    kind = w.IntSlider if shown_as == "d" else w.FloatSlider
    control = kind(
        value=value,
        min=low,
        max=high,
        step=step,
        description=label,
        readout_format=shown_as,
        continuous_update=live,
        _dom_classes=["ev-slider"],
    )
    return heard(control, on)


def _pairs(options: Options) -> tuple[tuple[str, Any], ...]:
    if isinstance(options, Mapping):
        return tuple((str(label), value) for value, label in options.items())
    return tuple((str(value), value) for value in options)


def numbers_in(typed: str) -> list[float]:
    """The numbers in text such as "-2, 2" or "(−5 to +5)"; none if there is anything else."""
    parts = re.split(r"[\s,;:()\[\]]+|to|\.\.", typed.replace("−", "-"))
    try:
        return [float(part) for part in parts if part]
    except ValueError:
        return []
