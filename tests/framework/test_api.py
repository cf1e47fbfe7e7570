"""From Python, data need no file, and a model needs nothing but itself."""

import shutil
from dataclasses import replace

import pandas as pd
import pytest

import peaksift
from peaksift.analyses import listing
from peaksift.analyses.analysis import Analysis, Outputs, TableFile
from peaksift.validation.held_out import score
from peaksift.validation.scoring import scored
from tests.support import SMALL, cohort, files_in, table_file

WORDS = ["tracking.enabled=false", "validator.folds=3", "halves=1"]


def test_a_frame_and_a_dataset_give_the_metrics_of_the_file(cli):
    data = cohort(effect=1.5)
    of_file = peaksift.run(*table_file("in.csv", data), *WORDS)
    frame = data.features.assign(y=data.outcome.astype(str))
    of_frame = peaksift.run("data.target=y", *WORDS, "tracking.enabled=true", data=frame)
    assert of_frame.metrics == of_file.metrics == peaksift.run(*WORDS, data=data).metrics
    unused = repr(float(frame["f7"].iloc[0]))[:12].encode()
    copies = [name for name, content in files_in("peaksift-runs").items() if unused in content]
    # The values that the report plots.
    assert {name.rpartition("/")[2] for name in copies} <= {"report.json"}
    assert cli("predict", of_frame.out, "in.csv")[0] == 0


@pytest.mark.parametrize(
    ("word", "data"),
    [("data.path=a.csv", pd.DataFrame()), ("data.target=y", cohort()), ("seed=1", [[1.0]])],
)
def test_words_that_contradict_the_data_are_refused(word, data):
    with pytest.raises(peaksift.InputError, match=r"does not apply|takes a DataFrame"):
        peaksift.run(word, data=data)


def test_a_model_file_alone_reads_and_scores_as_its_lockbox_did(run, cli):
    new = cohort(effect=1.5, seed=1)
    new = replace(
        new,
        features=new.features.add_prefix("new", axis=0),
        outcome=new.outcome.add_prefix("new"),
        annotations=pd.DataFrame(),
    )
    table_file("new.csv", new)
    words = *table_file("in.csv"), "validator=external", "validator.path=new.csv", "prevalence=0.1"
    result = run(*words)
    model = peaksift.load_model(shutil.copy(result.out / "model.zip", "alone.zip"))
    found = score(scored(model, new))
    assert isinstance(model, peaksift.Model) and model.reading.settings["target"] == "y"
    assert "ppv" in found and found == pytest.approx({key: result.metrics[key] for key in found})


def test_one_entry_in_the_list_reaches_the_run_its_folder_and_its_rebuilt_report(
    run, cli, monkeypatch, request
):
    def analyse(fitted):
        peaksift.warn("Counted.")
        return Outputs({"counts": pd.DataFrame({"name": ["007"], "n": [3]})}, {"counted": 3.0})

    def show(content):
        yield peaksift.Section(
            "How many", table=content.tables["counts"], file="counts", topic="data"
        )

    file = TableFile(lambda name: name == "name")
    listing.ANALYSES.append(Analysis(analyse, show, {"counts": file}))
    request.addfinalizer(listing.ANALYSES.pop)
    monkeypatch.setitem(listing.TABLES, "counts", file)
    result = run(*SMALL, "out=run")
    page = (result.out / "report.html").read_bytes()
    assert result.metrics["counted"] == 3 and "Counted." in result.warnings and b">007<" in page
    (result.out / "report.html").unlink()
    assert cli("report", "run")[0] == 0 and (result.out / "report.html").read_bytes() == page
