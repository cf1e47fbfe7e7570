"""The simulated files of the manual's walk-throughs. Run this module in an empty folder."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from peaksift import create

Tables = dict[str, pd.DataFrame]


def lipids(
    subjects: int, effect: float, rng: np.random.Generator
) -> tuple[pd.DataFrame, pd.Series]:
    """Lipids in correlated families. The first two families differ in the cases."""
    settings = {"families": 8, "family_size": 4, "loners": 28, "markers": 2, "effect": effect}
    data = create("data", "lipid_classes", subjects=subjects, **settings).load(rng)
    return data.features.rename_axis("sample"), data.outcome.rename_axis("sample").rename("group")


def batch(
    areas: pd.DataFrame, groups: pd.DataFrame, pool: pd.Series, rng: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """As MZmine writes it, with a QC after every five samples and a signal that fades."""
    rows = {}
    for start in range(0, len(areas) + 1, 5):
        rows[f"QC{start // 5 + 1:02}"] = pool
        rows |= dict(areas[start : start + 5].iterrows())
    table = pd.DataFrame(rows) * 1e4
    fading = np.outer(rng.uniform(0, 0.6, len(table)), np.linspace(0, 1, len(rows)))
    table *= np.exp(rng.normal(0, 0.05, table.shape) - fading)
    number = np.arange(len(table))
    described = {
        "row ID": number + 1,
        "row m/z": (400 + 7.0157 * number).round(4),
        "row retention time": (2 + 0.15 * number).round(2),
        "row identity (main ID)": table.index,
    }
    export = pd.DataFrame(described, table.index).join(table.round().add_suffix(".mzML Peak area"))
    injections = pd.DataFrame({"injection": np.arange(len(rows)) + 1}, list(rows))
    return export.set_index("row ID"), injections.join(groups).rename_axis("sample")


def exports(rng: np.random.Generator) -> Tables:
    areas, groups = lipids(100, 1.3, rng)
    order, ids = rng.permutation(100), [f"S{number:03}" for number in range(1, 101)]
    areas, known = areas.iloc[order].set_axis(ids), groups.iloc[order].set_axis(ids).to_frame()
    first = batch(areas[:90], known[:90], areas.mean(), rng)
    later = batch(0.6 * areas[90:], known[[]], 0.6 * areas.mean(), rng)
    return dict(zip(("areas", "samples", "new_areas", "new_samples"), first + later, strict=True))


def clinic(rng: np.random.Generator) -> Tables:
    """The cases are older, and FA 20:0 only follows age. Each hospital has its own level."""
    table, groups = lipids(240, 0.9, rng)
    age = rng.normal(55 + 9 * (groups == "case").to_numpy(), 9)
    table["FA 20:0"] = np.exp(age / 15 + rng.normal(0, 0.15, len(age)))
    hospital = rng.choice(["North", "South", "East", "West"], len(age))
    for name in np.unique(hospital):
        table[hospital == name] *= np.exp(rng.normal(0, 0.2, table.shape[1]))
    known = {"group": groups, "age": age.round(), "sex": rng.choice(["f", "m"], len(age))}
    return {"lipids": table.round(3), "patients": pd.DataFrame(known | {"hospital": hospital})}


def two_labs(rng: np.random.Generator) -> Tables:
    """The second lab measures every PC lipid five times as high, and every PE lipid a third."""
    table, groups = lipids(300, 1.4, rng)
    is_first = rng.permutation(300) < 120
    table.loc[~is_first, table.columns.str.startswith("PC ")] *= 5
    table.loc[~is_first, table.columns.str.startswith("PE ")] /= 3
    table = table.round(3).join(groups)
    return {"first": table[is_first], "second": table[~is_first]}


def assays(rng: np.random.Generator) -> Tables:
    """Plasma and urine each hold a signal of their own, and saliva none. Some gave no urine."""
    plasma, groups = lipids(400, 0.8, rng)
    logs = rng.standard_normal((2, 400, 30))
    logs[0, :, :2] += 0.9 * (groups == "case").to_numpy()[:, None]
    urine, saliva = (
        pd.DataFrame(np.exp(5 + part / 2), plasma.index).add_prefix("M") for part in logs
    )
    tables = {"plasma": plasma, "urine": urine[rng.permutation(400) >= 15], "saliva": saliva}
    return {name: table.round(3) for name, table in tables.items()} | {"people": groups.to_frame()}


def main() -> None:
    rng = np.random.default_rng(0)
    tables = exports(rng) | clinic(rng) | two_labs(rng) | assays(rng)
    files = {Path(f"{name}.csv"): table.to_csv().encode() for name, table in tables.items()}
    for file, content in files.items():
        if file.exists() and file.read_bytes() != content:
            sys.exit(f"{file} exists and is never overwritten. Use an empty folder.")
    for file, content in files.items():
        file.write_bytes(content)
    print(f"Wrote {', '.join(map(str, files))}.")


if __name__ == "__main__":
    main()
