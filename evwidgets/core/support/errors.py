"""The errors that users meet, and the limits behind some of them."""

from collections.abc import Collection, Mapping

MAX_CELLS = 200_000_000
MAX_BYTES = 500_000_000  # of a file, also once unpacked


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the cause and the remedy.

    Where one option would settle the matter, ``option`` is its name and ``choices`` maps each
    of its values to a label, so that the app can ask.
    """

    def __init__(
        self, message: str, *, option: str | None = None, choices: Mapping | None = None
    ) -> None:
        super().__init__(message)
        self.option = option
        self.choices = dict(choices or {})


class Caution(str):
    """A note that the data may be wrong or a result may mislead. The app makes it stand out."""


def require_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name}={value!r} is not known. Choose one of: {', '.join(choices)}.")


def require_within_limit(cells: int, what: str, remedy: str) -> None:
    if cells > MAX_CELLS:
        raise InputError(f"{what} come to {cells:,}, and the limit is {MAX_CELLS:,}. {remedy}")
