"""`peaksift predict RUN_DIR FILE`."""

from pathlib import Path

from peaksift.applying.predicting import predict_samples
from peaksift.cli.commands.validate import request_for
from peaksift.config.options import FailedInjections
from peaksift.datasets.table_text import csv_text
from peaksift.messages.errors import how_many
from peaksift.messages.notices import collect_notices
from peaksift.messages.terminal import say, say_notices, say_table, say_warning
from peaksift.pages.wording import cell_text
from peaksift.processes.workers import one_thread
from peaksift.storage.model_file import read_model
from peaksift.storage.run_folder import RunFolder
from peaksift.storage.writing import named_file, texts_in

_MOST_LISTED = 20


def predict(
    run_dir: Path,
    file: Path,
    *,
    out: Path | None = None,
    metadata: Path | None = None,
    match: Path | None = None,
    failed_injections: FailedInjections | None = None,
    **data: str,
) -> None:
    """Apply a saved run to new samples: a table, or spectra.

    A sample that the model has no grounds to call gets a reason in place of a prediction. out=
    writes the predictions as CSV. metadata= names a sample sheet that gives the new samples'
    specimens, batches or covariates. The other keys are those of `validate`.
    """
    own = {
        "data.metadata": metadata,
        "failed_injections": failed_injections,
    }
    request = request_for(run_dir, file, own | data, None, match)
    place = out and named_file(out, [file, *filter(None, (metadata, match)), *texts_in(data)])
    model = read_model(run_dir)
    summary = RunFolder(run_dir if run_dir.is_dir() else run_dir.parent).summary()
    with collect_notices() as notices, one_thread():
        predictions = predict_samples(model, request)
    if out and place:
        place.write({out.name: csv_text(predictions)})
    shown = predictions if out is None else predictions.head(_MOST_LISTED)
    rows = ([cell_text(cell) for cell in row] for row in shown.itertuples(index=False))
    say_table(list(shown.columns), rows, text_columns=2)
    for text in summary["prominent_warnings"] if summary else ():
        say_warning(f"In training: {text}", prominent=True)
    say_notices(notices)
    if model.guesses:
        say_warning("No marker was shown in training, so these predictions are only a best guess.")
    elif not model.panel and model.predictor.clinical is not None:
        say_warning("The model's panel is empty, so the covariates alone give the prediction.")
    elif not model.panel:
        say_warning("The model's panel is empty, so every sample gets the same prediction.")
    if withheld := predictions.iloc[:, 1].isna().sum():
        say(f"No call for {withheld} of {how_many(predictions, 'sample')}.", "bold")
    if out is not None:
        say(f"{how_many(len(predictions) - withheld, 'prediction')} written to {out}")
