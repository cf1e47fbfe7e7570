"""What of a run's folder may go to a tracking store that is not to get anything about people."""

from typing import Any, NamedTuple

Summary = dict[str, Any]
# Any of these may quote a sample's name.
_SAID: Summary = {"reason": None, "warnings": [], "prominent_warnings": [], "notes": []}


class PublicPart(NamedTuple):
    summary: Summary
    # For the user, what it leaves out.
    kept_back: str


def may_send_samples(tracking: dict[str, Any], *earlier: Summary | None) -> bool:
    """A run's `false` holds for its repeats and for its model, unless the user says otherwise."""
    if tracking["samples"] != "auto":
        return bool(tracking["samples"])
    return all(summary.get("may_send_samples", True) for summary in earlier if summary)


def public_part(summary: Summary, tables_of_features: list[str]) -> PublicPart:
    private, holders = summary.get("private_settings"), summary.get("model_may_hold_samples")
    free, kept = list(tables_of_features), ["predictions", "pages", "warnings"]
    # A job that failed has not looked for names among the settings.
    if private is None:
        private = ["data.where"] if summary["settings"].get("data.where") else []
    if not private:
        free.append("config.yaml")
    if holders == []:
        free.append("model.zip")
    elif holders and "model.zip" in summary["files"]:
        kept.append(f"the model ({', '.join(holders)} may hold training samples)")
    files = [name for name in summary["files"] if name in free]
    settings = summary["settings"] | dict.fromkeys(private, "(kept back)")
    return PublicPart(
        summary | _SAID | {"files": files, "settings": settings},
        f"Kept back from the tracking store, as they tell of single samples: "
        f"{', '.join([*kept, *private])}. tracking.samples=true logs them too.",
    )
