"""Fushiki 2006's Tables 1 to 5 on its own spectra, and the reason for the preset's noise floor.

OVARIAN_SPECTRA names the FDA-NCI set 8-7-02: a folder that holds one folder per class.
"""

import os
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import find_peaks

from benchmarks.harness import QUICK, Unavailable, markdown, publish, run
from peaksift import create

KINDS = ("discrete", "continuous")
# The preset's floor, and the paper's rule.
FLOORS = (6, 0)
# Of doi:10.1186/1471-2105-7-358. Table 1 is the same for both kinds.
TABLE_1 = {"Error": 0.06, "False negatives": 0.11, "False positives": 0.03}
# Tables 2 and 3: the peaks, and their scores.
TOP_TEN = {
    "discrete": (
        (3675, 13651, 7247, 4907, 7539, 8569, 4792, 16668, 1849, 4728),
        (1.42, 1.06, 1.02, 1.00, 0.82, 0.76, 0.65, 0.62, 0.61, 0.54),
    ),
    "continuous": (
        (17095, 14798, 7247, 2095, 4029, 5271, 8039, 4118, 4773, 15044),
        (3.98, 2.46, 1.97, 1.68, 1.62, 1.56, 1.38, 1.19, 1.07, 1.05),
    ),
}
# Tables 4 and 5, by threshold: the common peaks, and the error of each kind.
BY_THRESHOLD = {
    0: (232, 0.04, 0.06),
    0.1: (146, 0.06, 0.06),
    0.2: (128, 0.08, 0.06),
    0.4: (102, 0.16, 0.08),
    0.8: (69, 0.10, 0.12),
}


def main():
    folder = os.environ.get("OVARIAN_SPECTRA")
    if not folder or not Path(folder).is_dir():
        raise Unavailable("OVARIAN_SPECTRA names no folder")
    noise_floor(folder)
    thresholds = [0.1] if QUICK else list(BY_THRESHOLD)
    jobs = {(k, s, h): job(folder, k, s, h) for k in KINDS for s in FLOORS for h in thresholds}
    table_1(jobs)
    tables_2_and_3(jobs)
    tables_4_and_5(jobs, thresholds)


def job(folder, kind, snr, threshold):
    result = run(
        "experiment=fushiki2006",
        "data=spectra",
        f"data.path={folder}",
        f"preprocessor.covariates={kind}",
        f"preprocessor.snr={snr}",
        f"preprocessor.threshold={threshold}",
        "halves=0",
        "n_jobs=1",
    )
    return result.metrics, result.selection.set_index("feature")["score"].nlargest(10)


def noise_floor(folder):
    rng = np.random.default_rng(0)
    X = create("data", "spectra", path=Path(folder)).load(rng).features.loc[:, 1500:]
    noise = pd.DataFrame(rng.normal(100, 1, (203, X.shape[1])), columns=X.columns)
    noise = create("preprocessor", "baseline").fit_transform(noise)
    row = {"`snr`": "Common peaks in 203 spectra of white noise, at threshold 0.1"}
    for snr in (0, 2, 4, 5, 6):
        average = create("preprocessor", "average_of_peaks", snr=snr).average(noise)
        row[str(snr)] = len(find_peaks(average.to_numpy(), height=0.1)[0])
    publish("ovarian_floor", [row])


def table_1(jobs):
    rows = []
    for kind in KINDS:
        own = [jobs[kind, snr, 0.1][0] for snr in FLOORS]
        rates = [(m["error"], 1 - m["sensitivity"], 1 - m["specificity"]) for m in own]
        row = {"`snr=6` / `snr=0` / paper": kind}
        for (title, paper), ours in zip(TABLE_1.items(), zip(*rates, strict=True), strict=True):
            row[title] = _cell([*ours, paper])
        rows.append(row)
    publish("ovarian_table1", rows)


def tables_2_and_3(jobs):
    rows = []
    for kind, (peaks, scores) in TOP_TEN.items():
        tens = {"paper": [f"{mz} ({score:.2f})" for mz, score in zip(peaks, scores, strict=True)]}
        for snr in FLOORS:
            ours = jobs[kind, snr, 0.1][1].items()
            tens[f"`snr={snr}`"] = [f"{_peak(float(mz), peaks)} ({s:.2f})" for mz, s in ours]
        rows += [{"Run": f"{kind}, {name}", "Peaks": ", ".join(ten)} for name, ten in tens.items()]
    print(markdown(rows))
    shared = [row["Peaks"].count("**") // 2 for row in rows if "snr" in row["Run"]]
    publish(
        "ovarian_tables23",
        "Of our ten highest scores, {} / {} (discrete) and {} / {} (continuous) lie within 0.2% "
        "of the ten in the paper's Tables 2 and 3.".format(*shared),
    )


def tables_4_and_5(jobs, thresholds):
    rows = []
    for threshold in thresholds:
        peaks, *errors = BY_THRESHOLD[threshold]
        counts = [jobs[KINDS[0], snr, threshold][0]["n_peaks"] for snr in FLOORS]
        row = {"Threshold": threshold, "Common peaks": _cell([*counts, peaks], digits=0)}
        for kind, paper in zip(KINDS, errors, strict=True):
            ours = [jobs[kind, snr, threshold][0]["error"] for snr in FLOORS]
            row[f"Error, {kind}"] = _cell([*ours, paper])
        rows.append(row)
    publish("ovarian_tables45", rows)


def _cell(values, digits=2):
    return " / ".join(f"{value:.{digits}f}" for value in values)


def _peak(mz, published):
    is_shared = any(abs(mz / other - 1) <= 0.002 for other in published)
    return f"**{mz:.0f}**" if is_shared else f"{mz:.0f}"
