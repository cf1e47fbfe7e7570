"""For each design of study: does a run's score hold on new subjects, and its error rate?"""

import runpy
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from sklearn.metrics import r2_score, roc_auc_score

from benchmarks import harness
from peaksift import Dataset, RiskSets, collect_notices, is_survival
from peaksift.engine.evaluation import evaluate
from peaksift.inputs.loading import load_inputs
from peaksift.model.new_samples import peak_table_of
from tests import designs, traps
from tests.oracles import plain_c_index

STUDIES = 2 if harness.QUICK else 100
EFFECT = 0.9
BARE = ("halves=0", "sizes=[]")
GRID = {
    "Independent, 50 subjects": (designs.independent,),
    "20 pairs": (designs.paired,),
    "40 subjects, 1 to 3 visits": (designs.repeated_visits,),
    "A slow measurement at 2 visits (R²)": (designs.slow_measurement,),
    "40 specimens in triplicate": (designs.technical_replicates,),
    "10 against 100": (designs.one_in_eleven,),
    "20 at twice the SD of 80": (designs.unequal_spread,),
    "Two plates, 64:36": (designs.batches,),
    "Supervised reducer, 20 of 200": (designs.wide, "reducer=univariate", "reducer.k=20"),
    "Independent, leave-one-out": (designs.independent, "validator=loo"),
    "20 pairs, leave-one-out": (designs.paired, "validator=loo"),
    "Older cases, with covariates (added AUC)": (designs.older_cases,),
    "Five sites, each held out": (designs.sites, "validator=leave_out"),
    "A skewed covariate (added AUC)": (designs.skewed_covariate,),
    "Three sites, each held out (added AUC)": (designs.three_sites, "validator=leave_out"),
    "Three plates, 20% to 80% cases": (designs.uneven_batches,),
    "Survival, 120 subjects (C-index)": (designs.survival,),
    "Two blocks": (designs.blocks,),
    "Two blocks, one lacking in 40% of cases": (designs.lacking_blocks,),
}
TRAPS = {
    "3 visits, with a column of patients": traps.subject_column,
    "3 visits, with ids such as `PT01_v2`": traps.subject_in_ids,
    "Triplicates that nothing marks": traps.subject_hidden,
    "Two plates, 75:25": traps.plate_75,
    "Two plates, 90:10": traps.plate_90,
    "A plate that lacks three peaks": traps.plate_gaps,
    "Twelve plates, 10% to 90% cases": traps.many_plates,
    "Four hospitals, one with no case": traps.sites,
    "An amount that follows the plate (R²)": traps.amount_by_plate,
    "Survival that follows the plate (C-index)": traps.survival_by_plate,
    "Cases injected later, no QCs": traps.drift,
    "Cases injected later, with QCs": traps.drift_with_qcs,
    "QCs among the labels": traps.qc_as_class,
    "Age and MMSE beside the peaks": traps.clinical_columns,
    "A failed injection": traps.failed_injection,
    "Cases 1.5 times as concentrated": traps.dilution,
}
PERMUTED = (
    "20 pairs",
    "40 subjects, 1 to 3 visits",
    "A slow measurement at 2 visits (R²)",
    "Two plates, 64:36",
)
LARGEST = (
    "glycan_leish_asymptomatic",
    "glycan_leishmaniasis",
    "qmdiab_plasma",
    "alzheimer_csf_immunoassay",
    "qmdiab_saliva",
)


def over_studies(work, *arguments, count=STUDIES):
    return np.array(Parallel(2)(delayed(work)(*arguments, seed) for seed in range(count)))


def as_a_table(data):
    """A Dataset as a lab's file has it, and the keys that name its outcome and any covariates."""
    about = data.annotations.rename(columns={"batch": "plate", "site": "hospital"})
    words = ["data.target=y"]
    if is_survival(data.outcome):
        sets = RiskSets(data.outcome)
        about, words = about.assign(y=sets.time, event=sets.event * 1), [*words, "data.event=event"]
    else:
        about = about.assign(y=data.outcome)
    if data.covariates is not None:
        about = about.join(data.covariates)
        words.append(f"data.covariates=[{','.join(data.covariates)}]")
    table = about.join(data.features).rename(index="S{:04}".format).rename_axis("sample")
    if not data.blocks:
        return table, ["data=table", *words]
    parts = {
        block: table.filter(regex=f"^{block}:").rename(columns=lambda name: name[2:])
        for block in data.blocks
    }
    files = {
        block: table[list(about)].join(part.dropna(), how="inner") for block, part in parts.items()
    }
    return files, ["data=blocks", *words]


def read_and_evaluated(words, table, seed):
    """With the design left for the reader to find."""
    study = replace(_study(tuple(words)), seed=seed, given=table)
    return evaluate(study, load_inputs(study))


@cache
def _study(words):
    return harness.study_of(*words)


def auc_within_sites(new, truth, chances):
    """The score compares people of one site or batch."""
    groups = new.annotations.get("site", new.annotations.get("batch", np.zeros(len(truth))))
    parts = truth.groupby(groups)
    rows = truth.index.get_indexer
    return np.mean([roc_auc_score(y.cat.codes, chances[rows(y.index)]) for _, y in parts])


def judged(found, new):
    """The interval with its estimate, the final model's score on `new`, and any sure marker."""
    key, truth = found.held.judged[0], new.outcome
    # Those who would get no call count too, as they do in a fold.
    with collect_notices():
        table = peak_table_of(found.model, replace(new, outcome=None))
        outputs = found.model.predictor.outputs(table)
        without_peaks = found.model.predictor.clinical_outputs(table)
    if "specimen" in new.annotations:
        truth = truth[~new.annotations["specimen"].duplicated()]
    if key.endswith("auc"):
        score = auc_within_sites(new, truth, outputs[:, 1])
        if key == "added_auc":
            score -= auc_within_sites(new, truth, without_peaks[:, 1])
    elif key == "c_index":
        score = plain_c_index(truth[:2000], outputs[:2000])
    else:
        score = r2_score(truth, outputs)
    sure = (found.selection["role"] == "marker").any()
    return [*(found.metrics[key + end] for end in ("_low", "", "_high")), score, sure]


def simulated(words, design, effect, seed):
    rng = np.random.default_rng([seed, 13])
    table, reading = as_a_table(design(rng, effect))
    found = read_and_evaluated([*reading, *words], table, seed)
    return judged(found, design(rng, effect, scale=50))


def cells(found):
    low, point, high, truth, _ = found.T
    excess = point - truth
    return {
        "Estimate": f"{point.mean():.3f}",
        "On new subjects": f"{truth.mean():.3f}",
        "Excess": f"{excess.mean():+.3f} ± {excess.std(ddof=1) / len(excess) ** 0.5:.3f}",
        "Covered": f"{np.mean((low <= truth) & (truth <= high)):.0%}",
        "Interval too high": f"{np.mean(truth < low):.0%}",
    }


def grid():
    rows = []
    for name, (design, *words) in GRID.items():
        words = [*BARE, *words]
        noise, signal = (over_studies(simulated, words, design, effect) for effect in (0, EFFECT))
        without, having = cells(noise), cells(signal)
        rows.append(
            {
                "Design": name,
                "Noise: excess": without["Excess"],
                "Covered": without["Covered"],
                "A sure marker": f"{noise[:, 4].mean():.0%}",
                "Signal: excess": having["Excess"],
                "Covered, with signal": having["Covered"],
            }
        )
        print(*rows[-1].values(), sep=" | ", flush=True)
    harness.publish("designs", rows)


def trapped(trap, seed):
    table = trap(np.random.default_rng([seed, 15]))
    words = ["data=table", "data.target=y", *BARE, *["data.event=event"] * ("event" in table)]
    found = read_and_evaluated(words, table, seed)
    key = found.held.kind.headline
    is_sure = (found.selection["role"] == "marker").any()
    return found.metrics[key], found.metrics.get(f"pooled_{key}", np.nan), is_sure


def first_runs():
    rows = []
    for name, trap in TRAPS.items():
        score, pooled, sure = over_studies(trapped, trap, count=max(2, STUDIES // 2)).T
        rows.append(
            {
                "Table of noise": name,
                "Mean score": f"{score.mean():.3f} ± {score.std(ddof=1) / len(score) ** 0.5:.3f}",
                "Across batches": "" if np.isnan(pooled).all() else f"{np.nanmean(pooled):.3f}",
                "A sure marker": f"{sure.mean():.0%}",
            }
        )
        print(*rows[-1].values(), sep=" | ", flush=True)
    harness.publish("first_runs", rows)


def p_value(study, design, seed):
    data = design(np.random.default_rng([seed, 14]), 0)
    return harness.evaluated(replace(study, seed=seed), data).metrics["p_value"]


def p_values():
    cheap = "preprocessor=none", "selector=univariate", "selector.k=3", "validator.folds=3"
    rows = []
    for name in PERMUTED:
        model = "ridge" if "R²" in name else "lda"
        study = harness.study_of(*BARE, *cheap, f"classifier={model}", "permutations=19")
        p = over_studies(p_value, study, GRID[name][0], count=2 * STUDIES)
        rows.append(
            {"Design": name, "Noise studies": len(p), "p ≤ 0.05": f"{np.mean(p < 0.051):.1%}"}
        )
    harness.publish("designs_p_values", rows)


def drawn(study, X, y, seed):
    chosen = y.groupby(y).sample(frac=60 / len(y), random_state=seed).index
    data, new = (
        Dataset(X.loc[ids], y[ids].astype("category"))
        for ids in (chosen, y.index.difference(chosen))
    )
    return judged(harness.evaluated(replace(study, seed=seed), data), new)


def real_cohorts():
    cohort = runpy.run_path(str(harness.shared("reference/cohorts.py")))["cohort"]
    study, found = harness.study_of(*BARE), {}
    for name in LARGEST:
        X, y = cohort(name)
        found[name] = over_studies(drawn, study, X, pd.Series(y), count=max(2, STUDIES // 4))
    found["All"] = np.vstack(list(found.values()))
    harness.publish(
        "designs_real", [{"Cohort": k, "Studies": len(v)} | cells(v) for k, v in found.items()]
    )
