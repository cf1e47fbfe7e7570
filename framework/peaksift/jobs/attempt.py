"""Do a job's work, and record its result or its fault in the folder."""

import json
import traceback
from time import perf_counter

import yaml

from peaksift.config.composition import LOGISTICS, Config
from peaksift.contract.method import name_of
from peaksift.engine.evaluation import evaluate
from peaksift.engine.selection import markers_in
from peaksift.inputs.loading import Inputs
from peaksift.inputs.seen import private_settings
from peaksift.messages.errors import Incompatible, InputError
from peaksift.messages.notices import collect_notices
from peaksift.pipeline.study import Study
from peaksift.processes.stopping import stop_if_asked
from peaksift.storage.run_files import (
    analysis_files,
    expected_files,
    model_files_if_any,
    section_files,
    table_files,
)
from peaksift.storage.run_folder import Claim, Summary


def attempt(
    config: Config,
    known: Summary,
    loaded: tuple[Study, Inputs] | Exception,
    claim: Claim,
    is_swept: bool,
) -> tuple[Summary, Exception | None]:
    repeatable = {key: value for key, value in config.items() if key not in LOGISTICS}
    if not known["may_send_samples"]:
        repeatable["tracking"] = {"samples": False}
    files: dict[str, str | bytes] = {
        "config.yaml": yaml.safe_dump(repeatable, sort_keys=False, allow_unicode=True)
    }
    claim.begin(
        known, [*files, *([] if isinstance(loaded, Exception) else expected_files(*loaded))]
    )
    try:
        if isinstance(loaded, Exception):
            raise loaded
        found, results = _findings(*loaded, known, claim, is_swept)
    except Exception as error:
        stop_if_asked()
        status = "skipped" if isinstance(error, Incompatible) else "failed"
        reason = str(error)
        if not isinstance(error, InputError):
            reason = f"{type(error).__name__}: {error}"
            if claim.files.is_free("traceback.txt"):
                files["traceback.txt"] = "".join(traceback.format_exception(error))
        return claim.write({"status": status, "reason": reason} | known, files), error
    return claim.write({"status": "finished", "reason": None} | found, files | results), None


def _findings(
    study: Study, inputs: Inputs, known: Summary, claim: Claim, is_swept: bool
) -> tuple[Summary, dict[str, str | bytes]]:
    # matplotlib is slow to import.
    from peaksift.reports.content import PARTS_FILE, content_of
    from peaksift.reports.report import report_page

    started = perf_counter()
    findings = evaluate(study, inputs)
    seconds = perf_counter() - started
    of_sections = section_files(findings, claim.files.is_free)
    with collect_notices() as of_files:
        of_model, holders = model_files_if_any(findings.model)
    classifier = findings.model.predictor.classifier
    said = {
        level: [notice.text for notice in findings.notices + of_files if notice.level == level]
        for level in ("prominent", "warning", "note")
    }
    summary = known | {
        "n_samples": inputs.shape_as_read[0],
        "n_features": inputs.shape_as_read[1],
        "n_subjects": findings.first.data.rows.design().subjects.count,
        "simulated": study.source.simulated,
        "classes": findings.held.kind.labels,
        "metrics": findings.metrics,
        "panel": findings.model.panel,
        "warnings": said["prominent"] + said["warning"],
        "prominent_warnings": said["prominent"],
        "notes": said["note"],
        "seconds": round(seconds, 3),
        "task": findings.held.kind.name,
        "cut": findings.model.cut,
        **findings.outputs.summary,
        "has_lockbox": inputs.lockbox is not None,
        "leaks": any(notice.is_leak for notice in findings.notices),
        "tables": analysis_files(findings, of_sections),
        "design": dict(inputs.data.design),
        "classifier": None if classifier is None else name_of(classifier),
        "model_may_hold_samples": holders,
        "private_settings": private_settings(known["settings"], inputs.data),
        "guesses": findings.model.guesses,
        "markers": markers_in(findings.selection),
    }
    content = content_of(study, findings, summary, of_sections)
    pages = {"report.html": report_page(content, is_swept), PARTS_FILE: json.dumps(content.parts)}
    return summary, {**table_files(findings, of_sections), **of_model, **pages}
