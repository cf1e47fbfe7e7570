"""`peaksift adapt RUN_DIR FILE by=... out=DIR`."""

from dataclasses import replace
from pathlib import Path

from peaksift.cli.commands.validate import request_for, run_of, say_findings, say_warnings
from peaksift.config.options import FailedInjections, Overlap
from peaksift.jobs.adapting import By, adapt_model
from peaksift.messages.errors import InputError
from peaksift.messages.terminal import say
from peaksift.storage.model_file import read_model


def adapt(
    run_dir: Path,
    file: Path,
    *,
    by: By | None = None,
    out: Path | None = None,
    bridge: Path | None = None,
    labels: str | None = None,
    match: Path | None = None,
    overlap: Overlap | None = None,
    failed_injections: FailedInjections | None = None,
    **data: str,
) -> None:
    """Write a model for another lab into out=. Its panel never changes.

    With by=outcome, FILE is a labelled cohort, and the intercept, slope and cut are refitted. With
    by=controls it holds known controls, and only a large move is corrected. With by=bridge it holds
    specimens that were measured in both labs, and bridge= has their old values. The last two
    correct each feature. The other keys are those of `validate`.
    """
    if by is None or out is None:
        raise InputError(
            "Give by=outcome, by=controls or by=bridge, and the new folder as out=DIR."
        )
    own = {"overlap": overlap, "failed_injections": failed_injections}
    request, inherited = request_for(run_dir, file, data | own, labels, match), run_of(run_dir)[1]
    request = replace(request, may_send_samples=inherited.get("may_send_samples", True))
    summary, said = adapt_model(
        read_model(run_dir), request, by, bridge, out, inherited.get("prominent_warnings", [])
    )
    say_findings(summary)
    say_warnings(summary)
    say(" ".join(said), "bold")
    say(f"\nModel: {out}\nReport: {out / 'report.html'}")
