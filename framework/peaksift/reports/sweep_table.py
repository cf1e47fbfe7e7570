"""One table for the runs of a sweep, with a column for each setting that varied."""

from collections.abc import Sequence

import pandas as pd

from peaksift.contract.groups import GROUPS
from peaksift.pages.wording import point_keys
from peaksift.storage.run_folder import Summary


def varied_settings(summaries: Sequence[Summary]) -> list[str]:
    """A parameter varies only if it differs between runs of the same option."""
    values: dict[tuple[str, str | None], set[str]] = {}
    for summary in summaries:
        settings = summary["settings"]
        for key, value in settings.items():
            group, dot, _ = key.partition(".")
            option = settings[group] if dot and group in GROUPS else None
            values.setdefault((key, option), set()).add(repr(value))
    keys = dict.fromkeys(key for (key, _), seen in values.items() if len(seen) > 1)
    order = list(GROUPS)
    return sorted(keys, key=lambda k: order.index(g) if (g := k.split(".")[0]) in order else 99)


def setting_text(summary: Summary, key: str) -> str:
    value = summary["settings"].get(key, "")
    return (
        str(value).lower() if isinstance(value, bool) else "null" if value is None else str(value)
    )


def run_label(summary: Summary, keys: Sequence[str]) -> str:
    words = [f"{key}={setting_text(summary, key)}" for key in keys if key in summary["settings"]]
    return " ".join(words) or f"selector={summary['settings']['selector']}"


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
