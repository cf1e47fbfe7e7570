"""Write the simulated files of the walk-throughs into the current folder."""

import numpy as np
import pandas as pd

import peaksift

rng = np.random.default_rng(0)


def lipids(subjects, effect):
    """Lipids in correlated families. The first two families differ in the cases."""
    settings = {"families": 8, "family_size": 4, "loners": 28, "markers": 2, "effect": effect}
    return peaksift.create("data", "lipid_classes", subjects=subjects, **settings).load(rng)


def write_batch(areas, groups, pool, level, export, sheet):
    """As MZmine writes it, with a QC after every five samples and a signal that fades."""
    rows = {}
    for start in range(0, len(areas) + 1, 5):
        rows[f"QC{start // 5 + 1:02}"] = pool
        rows |= dict(areas[start : start + 5].iterrows())
    table = pd.DataFrame(rows) * 1e4 * level
    fading = np.outer(rng.uniform(0, 0.6, len(table)), np.linspace(0, 1, len(rows)))
    table *= np.exp(rng.normal(0, 0.05, table.shape) - fading)
    number = np.arange(len(table))
    described = {
        "row ID": number + 1,
        "row m/z": (400 + 7.0157 * number).round(4),
        "row retention time": (2 + 0.15 * number).round(2),
        "row identity (main ID)": table.index,
    }
    columns = table.round().add_suffix(".mzML Peak area")
    pd.DataFrame(described, table.index).join(columns).to_csv(export, index=False)
    injections = pd.DataFrame({"injection": np.arange(len(rows)) + 1}, list(rows))
    injections.join(groups).to_csv(sheet, index_label="sample")


def exports():
    data = lipids(100, effect=1.3)
    order, ids = rng.permutation(100), [f"S{number:03}" for number in range(1, 101)]
    areas, groups = data.features.iloc[order].set_axis(ids), data.outcome.iloc[order].set_axis(ids)
    known, pool = groups[:90].to_frame("group"), areas.mean()
    write_batch(areas[:90], known, pool, 1.0, "areas.csv", "samples.csv")
    write_batch(areas[90:], known[[]], pool, 0.6, "new_areas.csv", "new_samples.csv")


def clinic():
    """The cases are older, and FA 20:0 only follows age. Each hospital has its own level."""
    data = lipids(240, effect=0.9)
    table, is_case = data.features.copy(), (data.outcome == "case").to_numpy()
    age = rng.normal(55 + 9 * is_case, 9)
    table["FA 20:0"] = np.exp(age / 15 + rng.normal(0, 0.15, len(age)))
    hospital = rng.choice(["North", "South", "East", "West"], len(age))
    for name in np.unique(hospital):
        table[hospital == name] *= np.exp(rng.normal(0, 0.2, table.shape[1]))
    known = {"group": data.outcome, "age": age.round(), "sex": rng.choice(["f", "m"], len(age))}
    table.round(3).to_csv("lipids.csv", index_label="sample")
    pd.DataFrame(known | {"hospital": hospital}).to_csv("patients.csv", index_label="sample")


exports()
clinic()
