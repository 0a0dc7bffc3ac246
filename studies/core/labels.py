"""Names and attributes in stored datasets."""

from collections.abc import Iterable, Sequence

import numpy as np


def labels(long_name: str, units: str = "") -> dict[str, str]:
    return {"long_name": long_name, "units": units}


def texts(strings: Iterable[str] | Iterable[Sequence[str]]) -> np.ndarray:
    """Return an array of variable-length strings, since fixed-width ones are outside zarr's specification."""
    return np.array(list(strings), dtype=object)


def per(unit: str, divisor: str, quantity: str) -> str:
    """The unit of a rate or a density. `quantity` stands in for a divisor that the study does not name."""
    return f"{unit or 1}/{divisor}" if divisor else f"{unit} per unit of {quantity}".strip()
