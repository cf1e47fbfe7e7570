"""`peaksift validate RUN_DIR FILE`."""

from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from peaksift.applying.request import Request
from peaksift.config.options import FailedInjections, Overlap, conf_file
from peaksift.datasets.mappings import as_pairs
from peaksift.jobs.placing import new_folder
from peaksift.jobs.validating import validate_model
from peaksift.messages.terminal import say, say_design, say_table, say_warning
from peaksift.pages.wording import shown_metrics
from peaksift.storage.model_file import read_model
from peaksift.storage.private_parts import may_send_samples
from peaksift.storage.run_folder import RunFolder, Summary
from peaksift.storage.tracking import TrackedRun
from peaksift.storage.tracking_store import store_uri

_MOST_LISTED = 20


def validate(
    run_dir: Path,
    file: Path,
    *,
    labels: str | None = None,
    match: Path | None = None,
    prevalence: float | None = None,
    time: float | None = None,
    overlap: Overlap | None = None,
    failed_injections: FailedInjections | None = None,
    out: Path | None = None,
    tracking_enabled: bool | None = None,
    tracking_uri: str | None = None,
    tracking_experiment: str | None = None,
    tracking_samples: bool | Literal["auto"] | None = None,
    **data: str,
) -> None:
    """Score a saved model, untouched, on a labelled cohort.

    FILE is read as the model's own was, unless data.KEY= says otherwise. labels={PDAC:cancer} maps
    other words for the classes, and match= names a table that pairs features, with the columns
    model and new. prevalence= adds a decision curve. For survival, time= is the time by which
    absolute risks are judged. overlap=allow takes people whom the model has seen, and
    failed_injections= is as in a run.
    """
    typed = {
        "enabled": tracking_enabled,
        "uri": tracking_uri,
        "experiment": tracking_experiment,
        "samples": tracking_samples,
    }
    tracking = conf_file("config.yaml")["tracking"] | {
        k: v for k, v in typed.items() if v is not None
    }
    tracking["uri"] = tracking["enabled"] and store_uri(tracking["uri"])
    own = {
        "prevalence": prevalence,
        "time": time,
        "overlap": overlap,
        "failed_injections": failed_injections,
    }
    request, model = request_for(run_dir, file, data | own, labels, match), read_model(run_dir)
    (home, of_run), folder = run_of(run_dir), out or new_folder()
    earlier = of_run, RunFolder(folder).readable_summary()
    request = replace(request, may_send_samples=may_send_samples(tracking, *earlier))
    found = validate_model(model, request, folder, of_run.get("prominent_warnings", ()))
    say_findings(found.summary)
    members = found.replication[:_MOST_LISTED]
    rows = [
        (
            m.feature,
            m.verdict,
            *(f"{v:.2f}".replace("nan", "") for v in (m.development_effect, m.effect, m.shift)),
        )
        for m in members.itertuples()
    ]
    if rows:
        say_table(["Panel", "Verdict", "First effect", "Effect here", "Shift (SD)"], rows, 2)
    say_warnings(found.summary)
    say("\n".join(found.answers), "bold")
    say(f"\nReport: {folder / 'report.html'}")
    tracked = TrackedRun(tracking, folder, found.summary["fingerprint"])
    tracked.open_under(f"validate: {file.name}", str(home.resolve()), of_run.get("fingerprint", ""))
    tracked.log(RunFolder(folder), found.summary)
    if tracked.problem:
        say_warning(tracked.problem)
    if tracked.kept_back:
        say(tracked.kept_back)


def request_for(
    run_dir: Path, file: Path, words: dict[str, Any], relabelling: str | None, match: Path | None
) -> Request:
    typed = [f"{key}={value}" for key, value in words.items() if value is not None]
    pairs = as_pairs("labels", relabelling) if relabelling else {}
    request = Request.of(file, typed, pairs, match)
    return replace(request, model=str(run_dir))


def run_of(run_dir: Path) -> tuple[Path, Summary]:
    """The folder of a model or of its file, and any summary there."""
    home = run_dir if run_dir.is_dir() else run_dir.parent
    return home, RunFolder(home).readable_summary() or {}


def say_findings(summary: Summary) -> None:
    say(" ".join([f"{summary['n_samples']} samples.", *summary["notes"]]) + "\n")
    say_design(summary["design"] if summary["design"].keys() - {"Not found"} else {})
    if summary["metrics"]:
        say_table(
            ["", "Estimate", "95% interval"], (m[1:] for m in shown_metrics(summary["metrics"]))
        )


def say_warnings(summary: Summary) -> None:
    for text in reversed(summary["warnings"]):
        say_warning(text, text in summary["prominent_warnings"])
