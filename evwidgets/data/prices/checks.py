"""Signs that prices or returns are not what they seem. Nothing here changes a value."""

import numpy as np
import pandas as pd

from evwidgets.core.support.errors import Caution
from evwidgets.core.support.formatting import first_few
from evwidgets.core.support.types import Ints

_SPLITS = np.array([2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 30, 50, 100])
_PADDED_PERIODS = 20


def splits(returns: pd.DataFrame, place: str) -> list[Caution]:
    values = returns.to_numpy()
    rows, columns = np.nonzero((values < -0.46) | (values > 0.9))
    ratios = np.abs(np.log1p(values[rows, columns]))
    whole = (np.abs(ratios[:, None] - np.log(_SPLITS)) < 0.07).any(axis=1)
    if not whole.any():
        return []
    moves = _moves(returns, rows[whole], columns[whole])
    advice = "If so, use adjusted prices or returns."
    return [Caution(f"{place}: {moves} may be an unadjusted split or a wrong price. {advice}")]


def padding(returns: pd.DataFrame, place: str) -> list[Caution]:
    """Datastream repeats the last price of a firm that has ceased to trade."""
    last = returns.to_numpy()[-_PADDED_PERIODS:]
    still = returns.columns[(last == 0).sum(axis=0) == _PADDED_PERIODS]
    if not len(still):
        return []
    problem = f"the price of {first_few(still)} stops changing, as if repeated after a delisting."
    return [Caution(f"{place}: {problem} The series is taken to end at its last change.")]


def huge_returns(returns: pd.DataFrame) -> list[Caution]:
    rows, columns = np.nonzero(returns.to_numpy() > 5)
    if not len(rows):
        return []
    return [Caution(f"These returns are hardly possible: {_moves(returns, rows, columns)}.")]


def _moves(returns: pd.DataFrame, rows: Ints, columns: Ints) -> str:
    shown = [
        f"{returns.iat[row, column]:+.0%} for {returns.columns[column]} on "
        f"{returns.index[row]:%Y-%m-%d}"
        for row, column in zip(rows[:3], columns[:3], strict=True)
    ]
    return ", ".join(shown) + (f" and {len(rows) - 3:,} more" if len(rows) > 3 else "")
