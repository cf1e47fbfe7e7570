"""Several assays on the same people: blocks, beside pasting, the best block and late fusion."""

from dataclasses import replace

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from benchmarks import harness
from peaksift import Dataset, collect_notices, create
from peaksift.datasets.dataset import lacking_blocks, one_block
from peaksift.fitting.preparing import Prepared
from peaksift.inputs.screening import for_training
from peaksift.processes.workers import Workers, one_thread
from peaksift.validation.folds import cross_validate
from peaksift.validation.held_out import headline

SEEDS = range(1 if harness.QUICK else 3)
WORDS = "validator.folds=5", "sizes=[]"


def complete(folder):
    """The subjects who have every block, since pasting can take no others."""
    paths = {path.name.removesuffix(".csv.gz"): path for path in sorted(folder.glob("*.csv.gz"))}
    sheet = folder / "samples.csv"
    subject = "subject" if "subject" in pd.read_csv(sheet) else None
    with collect_notices():
        source = create("data", "blocks", paths=paths, metadata=sheet, target="y", subject=subject)
        data = source.load(None)
    rows = ~lacking_blocks(data).any(axis=1)
    return replace(
        data,
        features=data.features[rows],
        outcome=data.outcome[rows],
        annotations=data.annotations[rows],
    )


def held_out(data, seed, *words):
    study = replace(harness.study_of(*WORDS, *words), seed=seed)
    with collect_notices(), one_thread():
        prepared = Prepared.of(study.recipe, for_training(data))
        return cross_validate(study, prepared, (0,), Workers()).held


def one_study(folder, seed):
    data = complete(folder)
    alone = [one_block(data, block) for block in data.blocks]
    lassos = [held_out(part, seed, "selector=lasso") for part in alone]
    fused = replace(lassos[0], outputs=np.mean([held.outputs for held in lassos], axis=0))
    scores = {
        "Blocks": headline(held_out(data, seed)),
        "Pasted": headline(held_out(replace(data, blocks={}), seed)),
        "Late fusion of lassos": headline(fused),
        **{n: headline(held_out(part, seed)) for n, part in enumerate(alone)},
    }
    return {"Study": f"{folder.name} ({fused.kind.headline_name})", **scores}


def with_noise(name, seed):
    X, y = harness.cohort_helpers()["cohort"](name)
    noise = np.random.default_rng(seed).lognormal(8, 0.5, (len(X), 5000))
    both = X.add_prefix("real:").join(pd.DataFrame(noise, X.index).add_prefix("noise:"))
    data = Dataset(both, y.astype("category"), blocks={"real": "auto", "noise": "auto"})
    versions = {
        "Alone": one_block(data, "real"),
        "Blocks": data,
        "Pasted": replace(data, blocks={}),
    }
    return {"Cohort": name} | {key: headline(held_out(own, seed)) for key, own in versions.items()}


def publish(name, table):
    table.loc["Mean"] = table.mean()
    harness.publish(name, table.map("{:.3f}".format).reset_index().to_dict("records"))


def main():
    folders = sorted(harness.shared("data/blocks").iterdir())
    folders = folders[1:2] if harness.QUICK else folders
    found = Parallel(2)(delayed(one_study)(folder, seed) for folder in folders for seed in SEEDS)
    table = pd.DataFrame(found).groupby("Study").mean()
    singles = table.columns[3:]
    best = table[singles].max(axis=1)
    publish("blocks", table.drop(columns=singles).assign(**{"Best block, in hindsight": best}))
    plain = harness.cohort_helpers()
    names = [name for name in plain["NAMES"] if 40 <= plain["cohort"](name)[0].shape[1] <= 70]
    names = names[:1] if harness.QUICK else names
    found = Parallel(2)(delayed(with_noise)(name, seed) for name in names for seed in SEEDS)
    publish("blocks_noise", pd.DataFrame(found).groupby("Cohort").mean())
