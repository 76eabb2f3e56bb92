"""A function's outcome as pandas objects, without making cells of it."""

from typing import Any

import numpy as np
import pandas as pd

from xlpension.core.arrays import Columns
from xlpension_udfs.api.values import raised
from xlpension_udfs.calls.declaration import Returns
from xlpension_udfs.calls.outcomes import NO_NUMBER, ByRow, Outcome
from xlpension_udfs.inputs.cells import as_grid, errors_in, is_grid


def as_pandas(outcome: Outcome, index: Any) -> Any:
    """Return a number, an array, a Series or a DataFrame. Rows get `index` if it is theirs."""
    if isinstance(outcome, ByRow):
        return _by_row(outcome, index)
    if isinstance(outcome, dict):
        if isinstance(next(iter(outcome.values())), np.ndarray):
            return _frame(outcome, index)  # type: ignore[arg-type]
        return _figures(outcome)
    for error in errors_in(outcome).values():
        raise raised(error)
    if not is_grid(outcome):
        return np.nan if outcome == "" else outcome
    header, *rows = as_grid(outcome)
    return pd.DataFrame(rows, columns=list(header))


def _frame(columns: Columns, index: Any) -> pd.DataFrame:
    plain = {}
    for name, column in columns.items():
        if column.dtype.kind == "f" and not np.isfinite(np.ma.compressed(column)).all():
            raise raised(NO_NUMBER)
        plain[name] = column.astype(object) if column.dtype.kind in "TU" else column
    return pd.DataFrame(plain, index=index)


def _figures(figures: dict[str, Any]) -> pd.DataFrame:
    names = list(figures)
    return _frame({"name": np.array(names), "value": np.array(list(figures.values()))}, names)


def _by_row(outcome: ByRow, index: Any) -> Any:
    rows, is_table = outcome.rows, outcome.returns is not Returns.VALUES
    for row in sorted(rows.errors):
        raise raised(rows.errors[row])
    columns = rows.columns or {"value": np.zeros(rows.size)}
    own = index if index is not None and rows.shape == (len(index), 1) else None
    if outcome.returns is Returns.FIGURES and rows.size == 1 and own is None:
        return _figures({name: column[0] for name, column in columns.items()})
    frame = _frame(columns, own)
    if rows.blank.any():
        frame = frame.mask(np.broadcast_to(rows.blank[:, None], frame.shape))
    if is_table or len(columns) > 1:
        return frame
    if own is not None:
        return frame.iloc[:, 0]
    values = np.squeeze(frame.to_numpy().reshape(rows.shape))
    return values if values.ndim else values.item()
