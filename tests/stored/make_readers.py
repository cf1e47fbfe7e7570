"""`python -m tests.stored.make_readers` stores models of each kind of file, in the current format.

Each folder of `models/` has a model.zip, the predictions that it gave, and the words of `predict`.
The files have plates, QCs, ages and codes, so that a later change in their reading is noticed.
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd

from tests.stored.make_archive import BRIEF, done, write_archive

PEAKS = [f"peak{number}" for number in range(12)]
TABLE = ["data=table", "data.target=y"]
# By model: the words of its run, and those of `predict`.
MODELS = {
    "export": (
        [*TABLE, "data.path=train_msdial.csv", "data.target=Class", "batch=combat"],
        ["new_msdial.csv"],
    ),
    "export-qc": (
        [*TABLE, "data.path=train_msdial.csv", "data.target=Class", "preprocessor=qc"],
        ["new_msdial.csv"],
    ),
    "long": ([*TABLE, "data.path=train_long.csv", "data.metadata=sheet.csv"], ["new_long.csv"]),
    "columns": (
        [*TABLE, "data.path=train_columns.csv", "data.metadata=sheet.csv", "normalizer=total_area"],
        ["new_columns.csv"],
    ),
    "blocks": (
        ["data=blocks", "data.paths={a:train_a.csv,b:train_b.csv}", "data.metadata=sheet.csv"],
        ["{a:new_a.csv,b:new_b.csv}"],
    ),
    "clinical": (
        [*TABLE, "data.path=train.csv", "data.covariates=[region]", "selector=none"],
        ["new.csv"],
    ),
}
ADAPTED = {"adapted-outcome": "by=outcome", "adapted-controls": "by=controls"}


def samples(prefix, count, rng, level=1.0):
    """Every fifth injection is a QC. Three peaks are higher in the cases, who are also older."""
    place = np.arange(count)
    is_qc, is_case = place % 5 == 0, rng.permutation(count) % 2 == 1
    logs = rng.normal(0, 0.3, (count, len(PEAKS)))
    logs[:, :3] += 0.6 * is_case[:, None]
    logs[is_qc] = rng.normal(0.1, 0.03, (is_qc.sum(), len(PEAKS)))
    plate = 1 + 2 * place // count
    logs += 8 + 0.3 * plate[:, None] - 0.002 * place[:, None]
    ids = pd.Index([f"{prefix}{number:03}" for number in place], name="sample")
    about = {
        "y": np.where(is_qc, "QC", np.where(is_case, "case", "control")),
        "plate": plate,
        "injection": place + 1,
        "age": rng.integers(40, 70, count) + 10 * is_case,
        "region": rng.integers(1, 5, count),
    }
    peaks = pd.DataFrame(level * np.exp(logs), ids, PEAKS).round(1)
    return pd.DataFrame(about, ids).join(peaks)


def as_msdial(table):
    kinds = np.where(table["y"] == "QC", "QC", "Sample")
    top = {"Class": table["y"], "File type": kinds}
    top |= {"Injection order": table["injection"], "Batch ID": table["plate"]}
    lines = [["", "", "", title, *cells] for title, cells in top.items()]
    lines.append(["Alignment ID", "Average Rt(min)", "Average Mz", "Metabolite name", *table.index])
    lines += [[j, 1 + j / 2, 100.5 + 14 * j, name, *table[name]] for j, name in enumerate(PEAKS)]
    return pd.DataFrame(lines).to_csv(header=False, index=False)


def write_files(name, table):
    Path(f"{name}_msdial.csv").write_text(as_msdial(table), "utf-8")
    people = table[table["y"] != "QC"]
    people.to_csv(f"{name}.csv")
    peaks = people[PEAKS].rename_axis(columns="feature")
    peaks.stack().rename("value").to_csv(f"{name}_long.csv")
    peaks.T.to_csv(f"{name}_columns.csv")
    peaks.iloc[:, ::2].to_csv(f"{name}_a.csv")
    peaks.iloc[:, 1::2].to_csv(f"{name}_b.csv")


def keep(out, predicting):
    for file in out.iterdir():
        if file.name != "model.zip":
            file.unlink()
    done("predict", str(out), *predicting, f"out={out}/expected.csv")
    (out / "predict.json").write_text(json.dumps(predicting), "utf-8")


def fill(folder):
    rng = np.random.default_rng(0)
    training = samples("T", 75, rng)
    training.loc[training["y"] != "QC", ["y"]].to_csv("sheet.csv")
    write_files("train", training)
    write_files("new", samples("N", 30, rng))
    other_lab = samples("L", 75, rng, level=3.0)
    other_lab[other_lab["y"] != "QC"].to_csv("other_lab.csv")
    untracked = [*BRIEF, "tracking.enabled=false"]
    for name, (words, predicting) in MODELS.items():
        done("data.target=y", *words, *untracked, f"out=models/{name}")
        keep(Path("models", name), predicting)
    done(*TABLE, "data.path=train.csv", r"data.features=peak\d+", *untracked, "out=first")
    for name, way in ADAPTED.items():
        done("adapt", "first", "other_lab.csv", way, f"out=models/{name}")
        keep(Path("models", name), ["other_lab.csv"])
    for file in Path("first").iterdir():
        file.unlink()


if __name__ == "__main__":
    write_archive("readers", fill)
