"""Tables of a first lab and of later ones."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

import peaksift

TRAIN = ["data=table", "data.path=first.csv", "data.target=y", "validator.folds=3", "halves=0"]
TRAIN += ["sizes=[]", "out=run"]
QUIET = "tracking.enabled=false"


def lab(name, seed, subjects=80, factor=1.0, effect=1.6, features=8, ids="s{}"):
    rng = np.random.default_rng(seed)
    is_case = np.arange(subjects) % 2
    logs = rng.standard_normal((subjects, features))
    logs[:, :2] += effect * is_case[:, None]
    table = pd.DataFrame(1000 * np.exp(0.4 * logs) * factor).add_prefix("pk")
    table["y"] = np.where(is_case, "case", "control")
    table.rename(index=ids.format).to_csv(name, index_label="sample")
    return pd.read_csv(name, index_col=0)


def summary(folder):
    return json.loads(Path(folder, "summary.json").read_text(encoding="utf-8"))


def predicted(model, *given):
    with peaksift.collect_notices():
        return model.predict(*given).set_index("sample")
