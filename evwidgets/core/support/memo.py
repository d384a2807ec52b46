"""Results that are kept for as long as the object that they were computed from."""

import functools
from collections.abc import Callable
from contextlib import nullcontext
from typing import TYPE_CHECKING, Any, TypeVar, cast
from weakref import WeakKeyDictionary

Function = TypeVar("Function", bound=Callable[..., Any])

if TYPE_CHECKING:
    cached_property = functools.cached_property
else:

    class cached_property(functools.cached_property):
        """Python 3.11's has one lock for all instances, so threads would compute in turn."""

        def __init__(self, function: Callable[..., Any]) -> None:
            super().__init__(function)
            self.lock = nullcontext()


def remembered(function: Function) -> Function:
    """Like `functools.cache`, but it forgets when its first argument is no longer in use."""
    results: WeakKeyDictionary[Any, dict[tuple, Any]] = WeakKeyDictionary()

    @functools.wraps(function)
    def recall(owner: Any, *arguments: Any) -> Any:
        known = results.setdefault(owner, {})
        if arguments not in known:
            known[arguments] = function(owner, *arguments)
        return known[arguments]

    return cast(Function, recall)
