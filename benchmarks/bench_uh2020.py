"""Uh 2020's Tables 3 and 4 and correlations, and when row-wise normalisation starts to win.

Table 3 is its preset in full. UH_DRAWS sets the draws per cell of the others.
"""

import os

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from sklearn.linear_model import LassoCV
from sklearn.preprocessing import scale

from benchmarks.harness import QUICK, ROOT, best_time, markdown, publish, scratch, sweep
from peaksift import collect_notices, create

DRAWS = 2 if QUICK else int(os.environ.get("UH_DRAWS", "50"))
TRAINING = 1000
SCORES = ["true_selected", "false_selected", "rmse"]
# Table 3 of doi:10.1039/c9mo00174c: true selections, false selections and prediction error with
# three markers, then with six.
TABLE_3 = {
    ("none", "none"): (3.00, 4.46, 1.00, 5.94, 5.12, 1.01),
    ("none", "median_scaling"): (3.00, 4.47, 1.00, 5.94, 5.10, 1.01),
    ("none", "quantile"): (3.00, 4.52, 1.00, 5.94, 5.29, 1.01),
    ("none", "total_area"): (2.83, 17.96, 1.88, 5.18, 15.70, 3.75),
    ("none", "log_total_area"): (2.97, 19.86, 1.83, 5.75, 17.20, 3.62),
    ("none", "reference_peak"): (1.83, 13.21, 2.33, 5.73, 17.13, 3.63),
    ("none", "median_quotient"): (1.88, 12.99, 2.33, 5.71, 16.19, 3.62),
    ("additive", "none"): (3.00, 13.57, 1.50, 5.38, 15.31, 2.69),
    ("additive", "median_scaling"): (3.00, 13.63, 1.50, 5.37, 15.32, 2.69),
    ("additive", "quantile"): (3.00, 13.58, 1.50, 5.37, 15.29, 2.70),
    ("additive", "total_area"): (2.42, 16.46, 2.18, 4.91, 14.63, 4.57),
    ("additive", "log_total_area"): (2.61, 17.19, 2.16, 5.24, 15.47, 4.50),
    ("additive", "reference_peak"): (2.61, 17.25, 2.16, 5.18, 15.82, 4.50),
    ("additive", "median_quotient"): (2.70, 16.98, 2.16, 5.44, 15.56, 4.50),
    ("multiplicative", "none"): (2.12, 8.90, 2.29, 3.03, 8.50, 4.90),
    ("multiplicative", "median_scaling"): (2.14, 8.89, 2.29, 3.02, 8.46, 4.90),
    ("multiplicative", "quantile"): (2.12, 8.76, 2.29, 3.03, 8.46, 4.90),
    ("multiplicative", "total_area"): (0.29, 1.68, 2.36, 0.45, 1.32, 5.06),
    ("multiplicative", "log_total_area"): (0.61, 6.50, 2.35, 1.62, 6.15, 5.02),
    ("multiplicative", "reference_peak"): (0.64, 4.27, 2.36, 1.54, 4.36, 5.05),
    ("multiplicative", "median_quotient"): (0.54, 4.14, 2.36, 1.46, 4.09, 5.05),
    ("two_component", "none"): (2.06, 9.07, 2.30, 3.01, 8.30, 4.89),
    ("two_component", "median_scaling"): (2.06, 9.09, 2.30, 3.02, 8.40, 4.89),
    ("two_component", "quantile"): (2.07, 9.13, 2.30, 3.00, 8.29, 4.89),
    ("two_component", "total_area"): (0.23, 1.66, 2.36, 0.49, 1.38, 5.05),
    ("two_component", "log_total_area"): (0.63, 6.68, 2.35, 1.63, 5.93, 5.02),
    ("two_component", "reference_peak"): (0.64, 4.37, 2.36, 1.59, 4.19, 5.04),
    ("two_component", "median_quotient"): (0.55, 4.26, 2.36, 1.57, 4.27, 5.05),
}
# Table 4, laid out alike. The 4.94 false selections of the fourth row are as printed.
TABLE_4 = {
    ("additive", "none"): (2.74, 13.91, 1.92, 5.26, 15.02, 3.87),
    ("additive", "total_area"): (1.82, 14.00, 2.31, 3.82, 11.57, 4.93),
    ("additive", "log_total_area"): (2.26, 15.68, 2.29, 4.62, 13.86, 4.86),
    ("additive", "reference_peak"): (2.34, 15.81, 2.29, 4.84, 4.94, 4.85),
    ("additive", "median_quotient"): (2.45, 15.48, 2.29, 5.01, 14.77, 4.85),
    ("multiplicative", "none"): (2.65, 16.06, 1.87, 5.07, 15.05, 3.83),
    ("multiplicative", "total_area"): (1.83, 13.80, 2.32, 4.00, 11.75, 4.94),
    ("multiplicative", "log_total_area"): (2.00, 16.10, 2.28, 4.51, 14.63, 4.84),
    ("multiplicative", "reference_peak"): (2.22, 15.50, 2.29, 4.65, 14.01, 4.86),
    ("multiplicative", "median_quotient"): (2.30, 15.28, 2.29, 4.96, 13.96, 4.86),
    ("two_component", "none"): (2.67, 12.25, 2.10, 4.32, 10.99, 4.37),
    ("two_component", "total_area"): (1.08, 8.77, 2.35, 2.49, 7.58, 5.01),
    ("two_component", "log_total_area"): (1.66, 13.25, 2.33, 3.64, 11.64, 4.94),
    ("two_component", "reference_peak"): (1.81, 12.35, 2.10, 4.05, 11.87, 4.96),
    ("two_component", "median_quotient"): (1.84, 12.24, 2.10, 4.36, 12.25, 4.96),
}
VARIANCES = (0, 0.05, 0.1, 0.25, 0.5, 1, 2, 4, 16, 64)
DILUTED = ("none", "log", "log_total_area")
PICTURED = (
    ["log"],
    ["log", "median_scaling"],
    ["log", "quantile"],
    ["log", "standard"],
    ["total_area"],
    ["log_total_area"],
    ["clr"],
    ["median_quotient"],
    ["reference_peak"],
    ["log_reference_peak"],
)


def simulated(draw, **settings):
    return create("data", "igg_glycans", **settings).load(np.random.default_rng([0, draw]))


def with_error(data, draw, error, **settings):
    return create("error_model", error, **settings).perturb(data, np.random.default_rng([1, draw]))


def scores(data, X, normalizer, draw):
    """The lasso's true selections, false selections and prediction error."""
    train, test = X.iloc[:TRAINING], X.iloc[TRAINING:]
    if normalizer != "none":
        step = create("normalizer", normalizer).fit(train)
        train, test = step.transform(train), step.transform(test)
    lasso = create("selector", "lasso").seeded(draw).fit(train, data.outcome.iloc[:TRAINING])
    true = len(set(lasso.selected_) & set(data.markers))
    misses = np.asarray(lasso.predict(test)) - data.outcome.to_numpy()[TRAINING:]
    return true, len(lasso.selected_) - true, np.sqrt(np.mean(misses**2))


def beside_the_paper(number, paper, preset, draws):
    found, cost = sweep(f"experiment={preset}", f"draws={draws}")
    found = found.set_index(["error_model", "normalizer", "data.markers"])
    rows, close = [], {3: 0, 6: 0}
    for (error, normalizer), figures in paper.items():
        row = {"Error": error, "Normalizer": normalizer}
        for markers, (true, false, rmse) in ((3, figures[:3]), (6, figures[3:])):
            ours = found.loc[(error, normalizer, markers), SCORES].to_numpy(float)
            is_close = abs(ours[2] - rmse) <= 0.1
            close[markers] += is_close
            row[f"True of {markers}"] = f"{ours[0]:.1f} ({true:.1f})"
            row[f"False, {markers}"] = f"{ours[1]:.1f} ({false:.1f})"
            row[f"RMSE, {markers}"] = f"{ours[2]:.2f} ({rmse:.2f}){'' if is_close else ' †'}"
        rows.append(row)
    unsure = (found["rmse_high"] - found["rmse"]).max()
    publish(
        f"uh2020_agreement{number}",
        f"With {draws:,} draws per cell, {close[3] + close[6]} of {len(found)} prediction errors "
        f"are within 0.1 of the paper's: {close[3]} with three markers and {close[6]} with six. "
        f"Their 95% intervals reach at most ± {unsure:.3f}.",
    )
    print(markdown(rows))
    if exact := [row for row in rows if row.pop("Error") == "none"]:
        publish(f"uh2020_table{number}", exact)
    return cost.seconds, len(found) * draws


def speed(cost):
    seconds, draws = cost
    data = simulated(0)
    X, y = scale(with_error(data, 0, "additive")[:TRAINING]), data.outcome[:TRAINING]
    peer = best_time(lambda: LassoCV(cv=10).fit(X, y), 5) * draws / os.cpu_count()
    publish(
        "uh2020_speed",
        f"The command takes {seconds / 60:.1f} minutes for its {draws:,} studies, with reports and "
        f"MLflow. From the time of one fit, scikit-learn's `LassoCV` alone would take "
        f"{peer / 60:.0f} minutes on the same cores.",
    )


def dilution():
    found = []
    for draw in range(DRAWS):
        data = simulated(draw, raw=True)
        for variance in VARIANCES:
            X = with_error(data, draw, "dilution", variance=variance)
            found += [(variance, name, *scores(data, X, name, draw)) for name in DILUTED]
    table = pd.DataFrame(found, columns=["variance", "normalizer", "true", "false", "rmse"])
    wide = table.pivot_table(index="variance", columns="normalizer")
    rmse, false = wide["rmse"], wide["false"]
    rows = [
        {"Variance": f"{variance:g}"}
        | {
            f"`{name}`": f"{rmse.at[variance, name]:.3g} ({false.at[variance, name]:.1f})"
            for name in DILUTED
        }
        for variance in wide.index
    ]
    print(markdown(rows))
    publish(
        "uh2020_crossover",
        f"Over {DRAWS} draws, `log_total_area` predicts "
        f"better than raw intensities {winning(rmse, 'none')}, and "
        f"better than plain logarithms {winning(rmse, 'log')}. It selects fewer false markers than "
        f"plain logarithms {winning(false, 'log')}.",
    )


def winning(figures, rival):
    """The variance from which the row-wise figure stays the lower one."""
    stays = (figures["log_total_area"] < figures[rival])[::-1].cummin()
    return f"from a variance of {stays[stays].index.min():g}" if stays.any() else "at none of these"


def correlations(path):
    """The paper's Fig. 3: a heat map of the correlations between peaks under each normalizer."""
    X = simulated(0, raw=True).features
    figure = Figure(figsize=(9, 4.1), layout="constrained")
    grid = figure.subplots(2, 5)
    for axes, steps in zip(grid.flat, PICTURED, strict=True):
        matrix = create("normalizer", "chain", steps=steps).fit_transform(X).corr().to_numpy()
        image = axes.imshow(matrix, vmin=-1, vmax=1, cmap="RdBu_r")
        median = np.nanmedian(matrix[np.triu_indices(len(matrix), 1)])
        axes.set_title(", ".join(steps), fontsize=10)
        axes.set(xticks=[], yticks=[], xlabel=f"median {median:.2f}", facecolor="0.5")
    figure.colorbar(image, ax=grid, label="Pearson correlation", ticks=[-1, 0, 1], shrink=0.8)
    figure.savefig(path, dpi=90)


def main():
    with collect_notices(), scratch() as folder:
        correlations((folder if QUICK else ROOT / "docs/explanations") / "uh2020_correlations.png")
        speed(beside_the_paper(3, TABLE_3, "uh2020", 2 if QUICK else 1000))
        beside_the_paper(4, TABLE_4, "uh2020_e2", DRAWS)
        dilution()
