"""For each design of study: does a run's score hold on new subjects, and its error rate?"""

import runpy
from dataclasses import replace

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from sklearn.metrics import r2_score, roc_auc_score

from benchmarks import harness
from peaksift import Dataset, collect_notices
from peaksift.pipeline.model import applied
from tests import designs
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


def auc_within_sites(new, truth, chances):
    """A score from held-out sites is one within a site."""
    parts = truth.groupby(new.annotations.get("site", np.zeros(len(truth))))
    rows = truth.index.get_indexer
    return np.mean([roc_auc_score(y.cat.codes, chances.array[rows(y.index)]) for _, y in parts])


def judged(study, data, new, seed):
    """The interval with its estimate, the final model's score on `new`, and any sure marker."""
    found = harness.evaluated(replace(study, seed=seed), data)
    key, truth = found.held.judged[0], new.outcome
    with collect_notices():
        said = found.model.predict(new)
        if new.blocks:
            # Those who lack every block that it uses count as they do in a fold.
            said[f"p_{found.model.labels[-1]}"] = applied(found.model, new)[1][:, 1]
    if "specimen" in new.annotations:
        truth = truth[~new.annotations["specimen"].duplicated()]
    if key.endswith("auc"):
        chance = f"p_{found.model.labels[-1]}"
        score = auc_within_sites(new, truth, said[chance])
        if key == "added_auc":
            with collect_notices():
                alone = replace(found.model, classifier=None).predict(new)
            score -= auc_within_sites(new, truth, alone[chance])
    elif key == "c_index":
        score = plain_c_index(truth[:2000], said["risk"].to_numpy()[:2000])
    else:
        score = r2_score(truth, said["predicted"])
    sure = (found.selection["role"] == "marker").any()
    return [*(found.metrics[key + end] for end in ("_low", "", "_high")), score, sure]


def simulated(study, design, effect, seed):
    rng = np.random.default_rng([seed, 13])
    return judged(study, design(rng, effect), design(rng, effect, scale=50), seed)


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
        study = harness.study_of(*BARE, *words)
        noise, signal = (over_studies(simulated, study, design, effect) for effect in (0, EFFECT))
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
    parts = (
        Dataset(X.loc[ids], y[ids].astype("category"))
        for ids in (chosen, y.index.difference(chosen))
    )
    return judged(study, *parts, seed)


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
