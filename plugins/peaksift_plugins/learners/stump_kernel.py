"""Boosting with the stump of least weighted error in each round."""

import numpy as np

from peaksift_plugins.toolbox.compiling import compiled


@compiled()
def boost(
    order: np.ndarray,
    can_cut: np.ndarray,
    merit: np.ndarray,
    y: np.ndarray,
    start: np.ndarray,
    rounds: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each stump's column, the rank that it cuts after, and its vote (±β) above the cut.

    Column j of `order` sorts the rows by feature j, and `can_cut` is 1 at the ranks whose next
    value is larger. y is ±1. Rank −1 is a cut below every value: the same vote for all rows.
    Of columns with the same error, the one of highest merit is taken.
    """
    n, p = order.shape
    columns, ranks, votes = np.zeros(rounds, np.int64), np.zeros(rounds, np.int64), np.zeros(rounds)
    signed, excess, best = np.empty(n), np.empty(p), np.empty(p)
    total = start.sum()
    for i in range(n):
        signed[i] = y[i] * start[i] / total
    for t in range(rounds):
        # With +1 above the cut, error − ½ is this plus the signed weight below the cut.
        uncut = -signed.sum() / 2
        for j in range(p):
            excess[j], best[j] = uncut, 0.0
        # All columns advance together, so that no addition waits for the one before.
        for i in range(n - 1):
            rows, allowed = order[i], can_cut[i]
            for j in range(p):
                value = excess[j] + signed[rows[j]]
                edge = abs(value) * allowed[j]
                excess[j] = value
                best[j] = edge if edge > best[j] else best[j]
        column, tied = int(best.argmax()), best.max() - 1e-13
        for j in range(p):
            if best[j] >= tied and merit[j] > merit[column]:
                column = j
        rank, chosen, running = -1, uncut, uncut
        for i in range(n - 1):
            running += signed[order[i, column]]
            if can_cut[i, column] and abs(running) > abs(chosen) + 1e-14:
                rank, chosen = i, running
        if abs(chosen) < 1e-10:
            return columns[:t], ranks[:t], votes[:t]
        above = 1.0 if chosen < 0 else -1.0
        wrong = right = 0.0
        for i in range(n):
            agreement = signed[order[i, column]] * (above if i > rank else -above)
            wrong += max(-agreement, 0.0)
            right += max(agreement, 0.0)
        # No error in n rows says only that the error is below about 1 / n.
        odds = right / wrong if wrong > 1e-300 else 2.0 * n - 1
        columns[t], ranks[t], votes[t] = column, rank, above * np.log(odds) / 2
        if not wrong > 1e-300:
            return columns[: t + 1], ranks[: t + 1], votes[: t + 1]
        # Multiplying by exp(∓β) and normalising gives each side half of the weight.
        up, down = 0.5 / wrong, 0.5 / right
        for i in range(n):
            row = order[i, column]
            signed[row] *= up if signed[row] * (above if i > rank else -above) < 0 else down
    return columns, ranks, votes
