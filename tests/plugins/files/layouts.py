"""One study, written in every layout. Each writer gives the rows of cells and the keys it needs."""

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

COMPOUNDS = [
    "Alanine",
    "Glycine",
    "Serine",
    "Valine",
    "Leucine",
    "Lactate",
    "Citrate",
    "Glucose",
    "Urea",
    "Taurine",
]


@dataclass
class Study:
    """`areas` has a row for each sample. `times` and `masses` are what no analysis uses."""

    areas: pd.DataFrame
    groups: list
    times: pd.DataFrame
    masses: pd.Series

    @classmethod
    def drawn(cls, samples, features, seed):
        rng = np.random.default_rng(seed)
        ids, names = [f"S{i:03}" for i in rng.permutation(samples)], COMPOUNDS[:features]
        areas = np.exp(rng.normal(np.linspace(5, 11, features), 0.4, (samples, features))).round(2)
        areas = pd.DataFrame(areas, ids, names).astype(object)
        for mark, i in zip(("<LOD", "NA"), rng.choice(samples, 2, replace=False), strict=True):
            areas.iloc[i, rng.integers(features)] = mark
        times = (rng.uniform(1, 12, features) + rng.normal(0, 0.01, areas.shape)).round(2)
        masses = pd.Series(rng.uniform(80, 400, features).round(4), names)
        groups = (["control", "case"] * samples)[:samples]
        return cls(areas, groups, pd.DataFrame(times, ids, names), masses)

    def sheet(self):
        pd.DataFrame({"id": self.areas.index, "Group": self.groups})[::-1].to_csv(
            "sheet.csv", index=False
        )
        return {"metadata": "sheet.csv"}


def cells(table, corner=None):
    table = table if corner is None else table.reset_index(names=corner)
    return [list(table), *table.to_numpy().tolist()]


def in_rows(study, unused):
    table = study.areas.copy()
    table.insert(0, "Group", study.groups)
    return cells(table.assign(Operator="AB", Comment="") if unused else table, "Sample"), {}


def in_rows_with_a_sheet(study, unused):
    table = study.areas.assign(Well="A1") if unused else study.areas
    return cells(table, "Sample"), study.sheet()


def in_columns(study, unused):
    rows = in_columns_with_a_sheet(study, unused)[0]
    gap = len(rows[0]) - len(study.groups) - 1
    return [rows[0], ["Group", *[""] * gap, *study.groups], *rows[1:]], {}


def in_columns_with_a_sheet(study, unused):
    about = {"m/z": study.masses, "RT": study.times.iloc[0]} if unused else {}
    return cells(pd.concat([pd.DataFrame(about), study.areas.T], axis=1), "Compound"), study.sheet()


def _lines(study, unused):
    table = study.areas.stack().rename("Area").rename_axis(["Sample", "Compound"]).reset_index()
    table["Group"] = np.repeat(study.groups, study.areas.shape[1])
    if unused:
        table.insert(2, "RT", study.times.stack().to_numpy())
        table["m/z"] = table["Compound"].map(study.masses)
    return table


def long_by_sample(study, unused):
    return cells(_lines(study, unused)), {}


def long_by_feature(study, unused):
    table = _lines(study, unused).drop(columns="Group")
    table = table.sort_values("Compound", key=lambda c: c.map(COMPOUNDS.index), kind="stable")
    return cells(table[table.columns[::-1]]), study.sheet()


def long_as_tidyr_writes(study, unused):
    titles = {"Sample": "id", "Compound": "name", "Area": "value"}
    return cells(_lines(study, unused).rename(columns=titles)), {}


def quantity_after_samples(study, unused):
    parts = [study.areas.T.add_suffix(" Area")] + [study.times.T.add_suffix(" RT")] * unused
    return cells(pd.concat(parts, axis=1), "Compound"), study.sheet()


def quantity_after_features(study, unused):
    parts = [study.areas.add_suffix("_Area"), (study.times * 90).add_suffix("_Height")]
    parts += [study.times.add_suffix("_RT")] * unused
    return cells(pd.concat(parts, axis=1), "Sample"), study.sheet()


def two_header_rows(study, unused):
    tables = {"Area": study.areas, "Height": study.times * 90}
    tables |= {"RT": study.times} if unused else {}
    rows = [["Sample"], ["Name"], *([name] for name in study.areas.index)]
    for name in study.areas:
        for k, (quantity, table) in enumerate(tables.items()):
            column = ["" if k else f"{name} Results", quantity, *table[name]]
            rows = [[*row, cell] for row, cell in zip(rows, column, strict=True)]
    return rows, study.sheet()


def stacked(study, unused):
    rows = []
    for k, name in enumerate(study.areas, 1):
        block = pd.DataFrame({"Area": study.areas[name]})
        block = block.assign(RT=study.times[name]) if unused else block
        rows += [[f"Compound {k}:  {name}"], *cells(block, "Name")]
    return [row + [""] * (len(rows[1]) - len(row)) for row in rows], study.sheet()


LAYOUTS = [
    in_rows,
    in_rows_with_a_sheet,
    in_columns,
    in_columns_with_a_sheet,
    long_by_sample,
    long_by_feature,
    long_as_tidyr_writes,
    quantity_after_samples,
    quantity_after_features,
    two_header_rows,
    stacked,
]


def as_file(rows, kind):
    if kind == "xlsx":
        pd.DataFrame(rows).to_excel("study.xlsx", header=False, index=False)
        return Path("study.xlsx")
    if kind == ";":
        rows = [[str(c).replace(".", ",") if isinstance(c, float) else c for c in r] for r in rows]
    with open("study.txt", "w", newline="", encoding="utf-8") as file:
        csv.writer(file, delimiter=kind).writerows(rows)
    return Path("study.txt")
