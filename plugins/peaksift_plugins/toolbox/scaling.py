"""Column centres and spreads."""

import numpy as np


def centre_and_spread(values: np.ndarray, ddof: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """Each column's mean and SD. A constant column gets the spread 1, so that it scales to 0."""
    centre, spread = values.mean(axis=0), values.std(axis=0, ddof=ddof)
    # The SD of a constant such as 0.1 is rounding error, not zero.
    return centre, np.where(spread > 1e-12 * abs(centre), spread, 1.0)


def standardised(values: np.ndarray) -> np.ndarray:
    centre, spread = centre_and_spread(values)
    return (values - centre) / spread
