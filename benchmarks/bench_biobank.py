"""The default run on tables of a biobank's size, beside one X′X by NumPy."""

import json

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks import harness

STUDIES = [(54_000, 2_900, "classes"), (54_000, 2_900, "survival"), (275_000, 250, "classes")]
KEYS = {"classes": ["data.target=y"], "survival": ["data.target=years", "data.event=y"]}
GRAM = """
import sys, time, numpy
X = numpy.random.default_rng(0).random((54_000, 2_900))
started = time.perf_counter()
X.T @ X
print(time.perf_counter() - started)
"""


def write(path, samples, features, task):
    """Logs that share 20 factors, with 1% of gaps. Fifty features carry a risk."""
    rng = np.random.default_rng(0)
    factors, risk, columns = rng.standard_normal((20, samples)), np.zeros(samples), {}
    for j in range(features):
        values = 0.6 * factors[j % 20] + 0.8 * rng.standard_normal(samples)
        risk += (j < 50) * rng.normal(0, 0.15) * values
        columns[f"P{j}"] = pa.array(
            (0.5 * values + j % 7).round(4), mask=rng.random(samples) < 0.01
        )
    time, end = rng.exponential(60 * np.exp(-risk)), rng.uniform(5, 15, samples)
    about = {"id": [f"S{i}" for i in range(samples)], "y": np.where(time <= end, "yes", "no")}
    about |= {"years": np.minimum(time, end).round(2)} if task == "survival" else {}
    pq.write_table(pa.table(about | columns), path)


def measured(samples, features, task):
    with harness.scratch() as folder:
        write(folder / "table.parquet", samples, features, task)
        cost = harness.command_cost(
            "data=table", "data.path=table.parquet", *KEYS[task], "out=run", cwd=folder
        )
        metrics = pd.Series(json.loads((folder / "run/summary.json").read_bytes())["metrics"])
        report = (folder / "run/report.html").stat().st_size / 1e6
    return cost, report, metrics.filter(["auc", "c_index"]).iloc[0]


@harness.on_all_cores()
def main(studies=STUDIES):
    unit, rows = 1.0 if harness.QUICK else float(harness.python_cost(["-c", GRAM]).output), []
    for samples, features, task in [(20_000, 60, "classes")] if harness.QUICK else studies:
        tenth = measured(samples // 10, features, task)[0]
        cost, report, score = measured(samples, features, task)
        rows.append(
            {
                "Study": f"{samples:,} × {features:,}, {task}",
                "Score": f"{score:.3f}",
                "Time": f"{cost.seconds:.0f} s",
                f"In X′X of {unit:.1f} s": f"{cost.seconds / unit:.0f}",
                "Memory": f"{cost.gigabytes:.1f} GB",
                "In tables": f"{cost.gigabytes / (8e-9 * samples * features):.1f}",
                "Report": f"{report:.1f} MB",
                "Time over a tenth's": f"{cost.seconds / tenth.seconds:.1f}",
                "Memory over a tenth's": f"{cost.gigabytes / tenth.gigabytes:.1f}",
            }
        )
        print(*rows[-1].values(), sep=" | ", flush=True)
    harness.publish("biobank", rows)
