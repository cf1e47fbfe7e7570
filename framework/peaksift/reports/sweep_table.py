"""One table for the runs of a sweep, with a column for each setting that varied."""

import pandas as pd

from peaksift.comparison.labels import setting_text, varied_settings
from peaksift.pages.wording import point_keys
from peaksift.storage.run_folder import Summary


def sweep_table(runs: dict[str, Summary]) -> pd.DataFrame:
    """`runs` holds the summaries by the name of their folder."""
    varied = varied_settings(list(runs.values()))
    found = {key: 0.0 for summary in runs.values() for key in summary["metrics"]}
    metrics = [
        k + end for k in point_keys(found) for end in ("", "_low", "_high") if k + end in found
    ]
    return pd.DataFrame(
        {
            **{key: setting_text(summary, key) for key in varied},
            "status": summary["status"],
            **{key: summary["metrics"].get(key, float("nan")) for key in metrics},
            "reason": summary["reason"] or "",
            "run": name,
        }
        for name, summary in runs.items()
    )
