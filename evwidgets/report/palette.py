"""Lines that stay apart for colour-blind readers and in black and white."""

from collections.abc import Sequence
from typing import TypeVar

# Okabe and Ito's colours, in the app's order. Slate and olive stand for black and yellow.
COLOURS = ("#0072B2", "#E69F00", "#CC79A7", "#009E73", "#D55E00", "#56B4E9", "#6B6B6B", "#9A8700")

Dash = TypeVar("Dash")


def line_style(number: int, dashes: Sequence[Dash]) -> tuple[str, Dash]:
    """Eight colours and five dashes make 40 pairs before one repeats."""
    return COLOURS[number % len(COLOURS)], dashes[number % len(dashes)]
