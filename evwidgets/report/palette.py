"""Lines that stay apart for colour-blind readers and in black and white."""

from collections.abc import Sequence
from typing import TypeVar

# Okabe and Ito's colours, without the yellow that vanishes on paper.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")

Dash = TypeVar("Dash")


def line_style(number: int, dashes: Sequence[Dash]) -> tuple[str, Dash]:
    """Seven colours and five dashes make 35 pairs before one repeats."""
    return COLOURS[number % len(COLOURS)], dashes[number % len(dashes)]
