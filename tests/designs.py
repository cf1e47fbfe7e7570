"""Small simulated studies of each design that labs use, for tests and the honesty benchmark.

Each takes a generator, the markers' shift in SDs (0 for noise), and a factor on its size.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from peaksift import Dataset, as_survival

MARKERS = [0, 5, 10, 15, 20]


def noise(rng, rows, width=40):
    """Standard normal, and correlated at 0.4 in fives."""
    shared = np.repeat(rng.standard_normal((rows, width // 5)), 5, axis=1)
    return 0.4**0.5 * shared + 0.6**0.5 * rng.standard_normal((rows, width))


def study(logs, y, effect, **annotations):
    logs[:, MARKERS] += effect * y[:, None]
    X = pd.DataFrame(np.exp(0.4 * logs + 8)).add_prefix("f")
    outcome = y if y.dtype.kind == "f" else pd.Categorical.from_codes(y * 1, ["control", "case"])
    return Dataset(X, pd.Series(outcome), pd.DataFrame(annotations))


def independent(rng, effect, scale=1):
    return study(noise(rng, 50 * scale), np.arange(50 * scale) % 2, effect)


def paired(rng, effect, scale=1):
    who, y = np.divmod(np.arange(40 * scale), 2)
    logs = 0.95 * noise(rng, 20 * scale)[who] + 0.3 * noise(rng, len(y))
    return study(logs, y, effect / 2, subject=who)


def repeated_visits(rng, effect, scale=1):
    who = np.repeat(np.arange(40 * scale), np.resize([1, 2, 3], 40 * scale))
    logs = 0.8 * noise(rng, 40 * scale)[who] + 0.6 * noise(rng, len(who))
    return study(logs, who % 2, effect, subject=who)


def slow_measurement(rng, effect, scale=1):
    who = np.repeat(np.arange(40 * scale), 2)
    y = rng.standard_normal(40 * scale)[who] + 0.2 * rng.standard_normal(len(who))
    logs = 0.8 * noise(rng, 40 * scale)[who] + 0.6 * noise(rng, len(who))
    return study(logs, y, effect / 2, subject=who)


def technical_replicates(rng, effect, scale=1):
    who = np.repeat(np.arange(40 * scale), 3)
    logs = 0.95 * noise(rng, 40 * scale)[who] + 0.3 * noise(rng, len(who))
    return study(logs, who % 2, effect, specimen=who)


def one_in_eleven(rng, effect, scale=1):
    return study(noise(rng, 110 * scale), np.arange(110 * scale) % 11 == 0, effect)


def unequal_spread(rng, effect, scale=1):
    y = np.arange(100 * scale) % 5 == 0
    return study(noise(rng, len(y)) * (1 + y[:, None]), y, 1.5 * effect)


def batches(rng, effect, scale=1):
    """Two plates with 64% and 36% of cases. Five peaks differ by plate."""
    plate, place = np.divmod(np.arange(100 * scale) % 100, 50)
    logs = noise(rng, len(plate))
    logs[:, 30:35] += 3 * plate[:, None]
    return study(logs, place < np.where(plate, 32, 18), effect, batch=plate.astype(str))


def wide(rng, effect, scale=1):
    return study(noise(rng, 50 * scale, 200), np.arange(50 * scale) % 2, effect)


def older_cases(rng, effect, scale=1, width=40):
    """Cases are 1.2 SD older, and a tenth of the peaks follow age alone."""
    y = np.arange(100 * scale) % 2
    age, logs = rng.standard_normal(len(y)) + 1.2 * y, noise(rng, len(y), width)
    logs[:, -width // 10 :] += 1.5 * age[:, None]
    known = pd.DataFrame({"age": 60 + 10 * age, "sex": rng.choice(["f", "m"], len(y))})
    return replace(study(logs, y, effect), covariates=known)


def sites(rng, effect, scale=1):
    """Five hospitals of 20. Each shifts every peak, and the markers' strength, in its own way."""
    site, y = np.arange(100 * scale) // 20, np.arange(100 * scale) % 2
    logs = noise(rng, len(y)) + 0.5 * noise(rng, 5 * scale)[site]
    logs[:, MARKERS] += effect * 0.3 * rng.standard_normal((5 * scale, 5))[site] * y[:, None]
    return study(logs, y, effect, site=site.astype(str))


def skewed_covariate(rng, effect, scale=1):
    """A tumour marker that is higher in cases, and four peaks that follow its log alone."""
    data = older_cases(rng, effect, scale)
    return replace(
        data, covariates=np.exp((data.covariates[["age"]] - 30) / 8).set_axis(["ca"], axis=1)
    )


def three_sites(rng, effect, scale=1):
    """Hospitals of 40 with older cases. The markers' strength differs much between them."""
    site, y = np.arange(120 * scale) // 40, np.arange(120 * scale) % 2
    logs = noise(rng, len(y)) + 0.5 * noise(rng, 3 * scale)[site]
    logs[:, MARKERS] += effect * 0.4 * rng.standard_normal((3 * scale, 1))[site] * y[:, None]
    known = pd.DataFrame({"age": 60 + 10 * rng.standard_normal(len(y)) + 7 * y})
    return replace(study(logs, y, effect, site=site.astype(str)), covariates=known)


def uneven_batches(rng, effect, scale=1):
    """Three plates with 20%, 50% and 80% of cases. Every peak differs by plate."""
    plate, place = np.divmod(np.arange(90 * scale) % 90, 30)
    shifts = noise(np.random.default_rng(0), 3)
    logs = noise(rng, len(plate)) + shifts[plate]
    return study(logs, place < 6 + 9 * plate, effect, batch=plate.astype(str))


def survival(rng, effect, scale=1, width=40):
    """Each marker's log hazard ratio is 2/3 of the effect. Times tie, and a third are censored."""
    logs = noise(rng, 120 * scale, width)
    hazard = np.exp(2 / 3 * effect * logs[:, MARKERS].sum(axis=1))
    time, end = rng.exponential(1 / hazard), rng.exponential(2, len(logs))
    X = pd.DataFrame(np.exp(0.4 * logs + 8)).add_prefix("f")
    return Dataset(X, as_survival(np.minimum(time, end).round(2), time <= end))


def blocks(rng, effect, scale=1):
    """Two assays of 20 peaks, the second as logs. Four markers are in the first."""
    data = study(noise(rng, 80 * scale), np.arange(80 * scale) % 2, effect)
    parts = {"a": data.features.iloc[:, :20], "b": np.log(data.features.iloc[:, 20:])}
    X = pd.concat([part.add_prefix(f"{name}:") for name, part in parts.items()], axis=1)
    return replace(data, features=X, blocks={"a": "auto", "b": "auto"})


def lacking_blocks(rng, effect, scale=1):
    """The first assay is lacking for 40% of the cases, and 10% of the controls."""
    data = blocks(rng, effect, scale)
    lacks = rng.random(len(data.outcome)) < np.where(data.outcome == "case", 0.4, 0.1)
    X = data.features.copy()
    X.iloc[lacks, :20] = np.nan
    return replace(data, features=X)
