"""What sets the runs of a sweep apart: the question asked, or the method that answers it."""

from collections.abc import Sequence

from peaksift.contract.groups import GROUPS
from peaksift.storage.run_folder import Summary

_OF_A_CONDITION = ("data", "error_model", "validator", "prevalence")
# These repeat a run, or say more about it.
_OF_NEITHER = ("seed", "draws", "permutations", "halves", "sizes", "metrics", "objective")


def group_of(key: str) -> str:
    return key.partition(".")[0]


def is_of_condition(key: str) -> bool:
    return group_of(key) in _OF_A_CONDITION


def is_of_method(key: str) -> bool:
    return group_of(key) not in (*_OF_A_CONDITION, *_OF_NEITHER)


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
    return words_of(summary, keys) or words_of(summary, ["selector", "model"])


def words_of(summary: Summary, keys: Sequence[str]) -> str:
    """A tuner's numbers are cut to six digits."""
    values = {key: summary["settings"][key] for key in keys if key in summary["settings"]}
    return " ".join(
        f"{key}={float(f'{value:.6g}') if isinstance(value, float) else setting_text(summary, key)}"
        for key, value in values.items()
    )


def methods_of(runs: dict[str, Summary]) -> dict[str, str]:
    keys = [key for key in varied_settings(list(runs.values())) if is_of_method(key)]
    return {name: run_label(run, keys) for name, run in runs.items()}


def conditions_of(runs: dict[str, Summary]) -> dict[str, str]:
    """Real data are told apart by their content: a file may be copied, or changed."""
    keys = [key for key in varied_settings(list(runs.values())) if is_of_condition(key)]
    labels: dict[tuple[str | None, str], str] = {}
    found = {}
    for name, run in runs.items():
        content = None if run.get("simulated", True) else run["data_hash"]
        telling = [key for key in keys if not (content and group_of(key) == "data")]
        if (identity := (content, words_of(run, telling))) not in labels:
            label = words_of(run, keys)
            label = label or words_of(
                run, [next(filter(run["settings"].get, ("data.path", "data.paths")), "data")]
            )
            labels[identity] = label + f" (data {str(content)[:6]})" * (label in labels.values())
        found[name] = labels[identity]
    return found
