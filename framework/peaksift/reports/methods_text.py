"""The report's methods paragraph and its references, made from what was really run."""

from peaksift.contract.method import Method, name_of, settings_of, summary_of
from peaksift.contract.step import Step, context_of
from peaksift.contract.transformers import Transformer
from peaksift.datasets.dataset import lacking_blocks
from peaksift.engine.findings import Findings
from peaksift.messages.errors import how_many, name_list
from peaksift.pipeline.batches import compared
from peaksift.pipeline.blocks import block_of
from peaksift.pipeline.covariates import logged_covariates
from peaksift.pipeline.rows import Rows
from peaksift.pipeline.study import Study
from peaksift.resampling.subjects import RESAMPLES
from peaksift.storage.run_folder import Summary
from peaksift.validation.held_out import HeldOut

_NOGUEIRA = (
    "Nogueira S, Sechidis K, Brown G (2018). On the stability of feature selection algorithms. "
    "Journal of Machine Learning Research 18(174):1-54."
)


def methods_text(study: Study, findings: Findings, summary: Summary) -> tuple[str, list[str]]:
    references: list[str] = []
    told: set[str] = set()

    def cited(citation: str) -> str:
        if citation and citation not in references:
            references.append(citation)
        return f" [{references.index(citation) + 1}]" if citation else ""

    def described(method: Method) -> str:
        values = settings_of(method).items()
        given = ", ".join(
            f"{key}={f'{value:.4g}' if isinstance(value, float) else value}"
            for key, value in values
            if value is not None and key != "random_state"
        )
        what = summary_of(type(method)).rstrip(".")
        details = ". ".join(filter(None, (what, given and f"Settings: {given}")))
        name = name_of(method)
        if isinstance(method, Transformer) and (block := block_of(method)):
            name = f"within {block}, {name}"
            details = "" if details in told else details
            told.add(details)
        return name + (f" ({details})" if details else "") + cited(method.citation)

    model, held = findings.model, findings.first.validation.held
    rows, table = Rows.of(findings.first.as_read), findings.first.final.table
    counts = {
        "QC injection": rows.is_control(["qc"]).sum(),
        "blank": rows.is_control(["blank"]).sum(),
    }
    controls = " and ".join(how_many(count, noun) for noun, count in counts.items() if count)
    samples = (~rows.is_control()).sum()
    sentences = [
        f"{samples} samples from {table.subjects.count} subjects, with "
        f"{summary['n_features']} features, were analysed with peaksift "
        f"{summary['versions']['peaksift']} (seed {study.seed})."
        + f" The data also held {controls}."
        * bool(controls)
    ]
    if study.source.simulated:
        sentences.append(f"The data were simulated by {described(study.source)}.")
    if study.error_model is not None:
        sentences.append(f"Measurement error was added by {described(study.error_model)}.")
    steps = "; then ".join(described(step) for step in model.steps() if _acted(step, rows))
    if steps:
        sentences.append(f"The pipeline was {steps}.")
    if lacking_blocks(findings.first.as_read)[~rows.is_control()].any(axis=None):
        sentences.append(
            "A sample that lacked a block had a random training sample's values there while the "
            "model was fitted, and the training medians when it was predicted."
        )
    if covariates := model.predictor.covariates:
        sentences.append(
            f"The covariates {name_list(covariates, most=99)} were always in the model, "
            "unpenalised, and their own model was scored on the same folds."
        )
    if logged := logged_covariates(model.predictor.covariates):
        sentences.append(f"Of these, {name_list(logged, most=99)} entered as logs.")
    if model.cut is not None and study.threshold_rule == "share":
        sentences.append(
            "A sample was assigned to the class whose probability most exceeded the share that the "
            "classifier assumed for it."
        )
    elif model.cut is not None:
        aim = "" if study.threshold_rule == "balanced" else f" at {study.threshold_level:g}"
        sentences.append(
            f"The cut on the probability (rule: {study.threshold_rule}{aim}) was learned on inner "
            f"folds of each training part; the final model's is {model.cut:.3g}."
        )
    if len(table.X) < samples:
        sentences.append("Technical replicates were averaged after normalisation.")
    sentences.append(
        f"It was validated by {described(study.validator)}, with every step fitted on the "
        "training part alone and no subject on both sides."
    )
    if (lockbox := findings.first.lockbox) is not None:
        sentences.append(
            f"The final model was then scored once on a lockbox of {len(lockbox.true)} samples. "
            "Only the figures marked as cross-validated are from the training file."
        )
    sentences.append(_intervals_text(study, held))
    sentences += held.kind.scoring_sentences(held)
    if within := compared(table):
        sentences.append(
            f"The tests of single features were adjusted for {within.within}, and the "
            f"{held.kind.headline_name} compared samples only within one. Where it went with the "
            "outcome, the classifier's training samples were first shifted so that it did not."
        )
    if "stability" in findings.metrics:
        sentences.append(
            f"Stability is Nogueira's index{cited(_NOGUEIRA)} between the panels of disjoint "
            f"halves of the subjects, over {study.halves} splits."
        )
    if study.permutations:
        sentences.append(
            f"The p-value compares the result with {study.permutations} repeats of the whole "
            "validation on outcomes shuffled by subject, within any batches and sites, and with "
            "any covariates moving with the outcome."
        )
    part = "all the data" if study.validator.refits() else "the training part"
    if model.selection.last:
        part = "the training file" if lockbox else part
        found = "The reported panel" if model.panel else "No feature"
        last = model.selection.last
        if last is not None and last.searches:
            sentences.append(f"{found} was selected on {part}.")
        if model.guesses:
            sentences.append(
                f"The model predicts with a best guess of {how_many(model.guesses, 'feature')}, "
                "for which "
                "nothing is claimed."
            )
    return " ".join(sentences), references


def _acted(step: Step, rows: Rows) -> bool:
    """A step that learns from blanks alone does nothing where there are none."""
    asked = context_of(step.learn).keys() if isinstance(step, Transformer) else set()
    return asked - {"feature_facts"} != {"blank"} or bool(rows.is_control(["blank"]).any())


def _intervals_text(study: Study, held: HeldOut) -> str:
    if study.draws > 1:
        text = f"Figures are means over {study.draws} draws, with 95% intervals of those means"
        if study.source.simulated:
            return f"{text}."
        text += ", widened by a bootstrap of the subjects"
    else:
        text = f"The 95% intervals come from {RESAMPLES} bootstrap resamples of the subjects"
    if held.variance_factor == 1:
        return f"{text}."
    return (
        f"{text}. Since the folds share training samples, cross-validated intervals were widened, "
        f"by a factor of at most {held.variance_factor**0.5:.2f}."
    )
