"""`python -m tests.stored.make_archive` writes the archive of the current, unreleased format."""

import contextlib
import shutil
import sqlite3
import tempfile
import zipfile
from pathlib import Path

from peaksift.cli.main import main
from peaksift.storage.run_folder import FORMAT

HERE = Path(__file__).resolve().parent
RELEASED = (1, 2, 3)
TABLE = ["data=table", "data.path=train.csv", r"data.features=f\d"]
BRIEF = ["validator.folds=3", "halves=1"]
SURVIVAL = ["data.target=f1", "data.event=y", "data.event_label=cancer"]
# Pipelines beyond those that format 1's archive names.
MORE = {
    "classifier-linear_score": ["data.target=y", "classifier=linear_score", "selector=none"],
    "classifier-linear_score-continuous": ["data.target=amount"],
    "covariates": ["data.target=y", "data.covariates=[plate]", "threshold.rule=balanced"],
    "covariates-lda": ["data.target=y", "data.covariates=[plate]", "classifier=lda"],
    "normalizer-chain": ["data.target=y", "normalizer=chain", "normalizer.steps=[log,standard]"],
    "classifier-cox": [*SURVIVAL, "classifier=cox", "selector=none"],
    "selector-lasso-survival": [*SURVIVAL, "selector=lasso"],
}


def words_for(name):
    group, option, *continuous = name.split("-")
    target = "data.target=amount" if continuous else "data.target=y"
    if group == "spectra":
        return [
            "data=tof_spectra",
            "data.samples=12",
            "data.points=2000",
            f"preprocessor={option}",
            "selector=none",
        ]
    others = {"selector": [], "batch": ["selector=none", "data.batch=plate"]}
    return [*TABLE, target, f"{group}={option}", *others.get(group, ["selector=none"])]


def done(*words):
    assert main(list(words)) == 0, words


def fill(folder):
    with zipfile.ZipFile(HERE / "format-1.zip") as first:
        first.extractall(
            members=[n for n in first.namelist() if n.startswith(("new", "train", "spectra"))]
        )
        names = sorted({n.split("/")[1] for n in first.namelist() if n.startswith("models/")})
    pipelines = {name: words_for(name) for name in names}
    for name, words in (pipelines | {k: TABLE + v for k, v in MORE.items()}).items():
        out = Path("models", name)
        smaller = ["classifier.trees=5"] if "forest" in name else []
        done(*words, *smaller, *BRIEF, "tracking.enabled=false", f"out={out}")
        for file in out.iterdir():
            if file.name != "model.zip" and (file.name, name) != ("summary.json", "batch-combat"):
                file.unlink()
        new = "spectra" if name.startswith("spectra") else "new.csv"
        done("predict", str(out), new, f"out={out}/expected.csv")
    swept = "selector=univariate", "selector.k=1,2", "classifier=native,ridge"
    done("-m", *TABLE, "data.target=y", *swept, *BRIEF, "out=sweep", "tracking.uri=mlflow.db")
    with contextlib.closing(sqlite3.connect("mlflow.db")) as store:
        Path("mlflow.sql").write_text(
            "\n".join(store.iterdump()).replace(folder, "{folder}"), "utf-8"
        )
    for leftover in ("mlflow-artifacts", "sweep/.launches"):
        shutil.rmtree(leftover, ignore_errors=True)


def write_archive(name, fill):
    assert FORMAT not in RELEASED, "A released format's archive is never made again."
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        fill(folder)
        with zipfile.ZipFile(HERE / f"{name}-{FORMAT}.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            for file in sorted(Path().rglob("*")):
                if file.is_file() and not file.name.startswith((".", "mlflow.db")):
                    archive.write(file)


if __name__ == "__main__":
    write_archive("format", fill)
