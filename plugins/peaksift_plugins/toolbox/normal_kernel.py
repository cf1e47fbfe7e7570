"""The normal draws of a NumPy generator, from a loop that is faster than its own."""

import numpy as np

from peaksift_plugins.toolbox.compiling import compiled


@compiled()
def normal_rows(
    rows: int, columns: int, own_sd: float, shared_sd: float, rng: np.random.Generator
) -> np.ndarray:
    """Each value's own draw, plus one that its row shares."""
    values = np.empty((rows, columns))
    for i in range(rows):
        for j in range(columns):
            values[i, j] = rng.standard_normal()
    for i in range(rows):
        shared = shared_sd * rng.standard_normal()
        for j in range(columns):
            values[i, j] = values[i, j] * own_sd + shared
    return values
