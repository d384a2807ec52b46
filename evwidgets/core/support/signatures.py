"""Giving a function of **options the signature that help, editors and type checkers show."""

import inspect
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


def taking(
    template: Callable[Arguments, Any], more_help: str
) -> Callable[[Callable[..., Returned]], Callable[Arguments, Returned]]:
    def declare(function: Any) -> Any:
        returned = inspect.signature(function).return_annotation
        function.__signature__ = inspect.signature(template).replace(return_annotation=returned)
        function.__doc__ = f"{inspect.getdoc(function)}\n{more_help}"
        return function

    return declare
