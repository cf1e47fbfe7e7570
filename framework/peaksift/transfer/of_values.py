"""A measured outcome in a later cohort."""

from typing import Any

import numpy as np

from peaksift.pipeline.development import Development
from peaksift.pipeline.rows import Rows
from peaksift.transfer.kind import LEAST_SLOPE, Refit, Transfer, quartiles_text, with_intervals
from peaksift.validation.held_out import HeldOut


class OfValues(Transfer):
    units, ranking, adapted = "subjects", "correlation", ("r2", "rmse")
    gap_words = "R² below what the correlation allows"

    def count(self, held: HeldOut) -> int:
        return held.subjects.count

    def participants(self, table: Rows) -> dict[str, str]:
        return {"Outcome, median (quartiles)": quartiles_text(np.asarray(table.y, float))}

    def refit(self, held: HeldOut, rule: Any, level: float) -> Refit:
        spread = max(held.outputs.std(), 1e-300)
        slope = np.cov(held.true, held.outputs, ddof=0)[0, 1] / spread
        slope = float(max(slope, LEAST_SLOPE * held.true.std()) / spread)
        intercept = held.true.mean() - slope * held.outputs.mean()
        return Refit({"slope": slope, "intercepts": np.array([intercept]), "prior": held.prior[0]})

    def calibration(
        self, held: HeldOut, known: Development, time: float | None
    ) -> dict[str, float]:
        y, said = held.true - held.true.mean(), held.outputs - held.true.mean()

        def figures(weights: np.ndarray) -> dict[str, np.ndarray]:
            a, b, aa, bb, ab = (
                weights @ v / weights.sum(axis=1) for v in (y, said, y * y, said * said, y * said)
            )
            of_y, of_said, shared = aa - a * a, bb - b * b, ab - a * b
            of_said[of_said <= 1e-12 * of_y] = np.nan
            r = shared / np.sqrt(of_y * of_said)
            return {
                "correlation": r,
                "calibration_intercept": a - b,
                "calibration_slope": shared / of_said,
                "call_gap": r.clip(0) ** 2 - 1 + (aa - 2 * ab + bb) / of_y,
            }

        found = with_intervals(held, figures)
        # With few subjects the bootstrap is too narrow for a correlation, and Fisher's is not.
        centre = np.arctanh(np.clip(found["correlation"], -1 + 1e-12, 1 - 1e-12))
        half = 1.96 / np.sqrt(max(held.subjects.count - 3, 1e-9))
        return found | {
            "correlation_low": np.tanh(centre - half),
            "correlation_high": np.tanh(centre + half),
        }

    def strength(self, score: float, held: HeldOut) -> float:
        return float(np.arctanh(self.as_ranking(score)))

    def as_ranking(self, score: float) -> float:
        return float(np.sqrt(max(score, 0)))
