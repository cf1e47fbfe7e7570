"""Tables of pure noise that flatter a naive analysis, as a lab would hand them in.

Each takes a generator, and gives a DataFrame whose outcome is `y`. No peak is a marker.
"""

import numpy as np
import pandas as pd

from tests.designs import noise


def table(logs, y, ids=None, **columns):
    ids = [f"S{number:04}" for number in range(len(y))] if ids is None else ids
    if np.asarray(y).dtype.kind in "bi":
        y = np.where(y, "case", "control")
    peaks = pd.DataFrame(np.exp(0.4 * logs + 8)).add_prefix("P").round(2)
    return pd.DataFrame({"sample": ids, "y": y, **columns}).join(peaks)


def visits(rng, people=40, each=3, shared=0.95):
    """The logs, each row's person, and its visit."""
    who, visit = np.divmod(np.arange(people * each), each)
    return (
        shared * noise(rng, people)[who] + (1 - shared**2) ** 0.5 * noise(rng, len(who)),
        who,
        visit,
    )


def subject_column(rng):
    logs, who, _ = visits(rng, shared=0.8)
    return table(logs, who % 2, patient_id=[f"PT{number:02}" for number in who])


def subject_in_ids(rng):
    logs, who, visit = visits(rng, shared=0.7)
    return table(logs, who % 2, [f"PT{a:02}_v{b + 1}" for a, b in zip(who, visit, strict=True)])


def subject_hidden(rng):
    logs, who, _ = visits(rng)
    order = rng.permutation(len(who))
    return table(logs[order], who[order] % 2)


def on_plates(rng, share, count=120):
    """They differ in every peak. `share` of the second are cases, and of the first controls."""
    plate, place = np.divmod(np.arange(count), count // 2)
    is_case = (place < share * count / 2) == (plate == 1)
    return noise(rng, count) + noise(rng, 2)[plate], is_case, np.array(["A", "B"])[plate]


def plate_75(rng):
    logs, is_case, plate = on_plates(rng, 0.75)
    return table(logs, is_case, plate=plate)


def plate_90(rng):
    logs, is_case, plate = on_plates(rng, 0.9)
    return table(logs, is_case, plate=plate)


def plate_gaps(rng):
    logs, is_case, plate = on_plates(rng, 0.75)
    logs[plate == "B", :3] = np.nan
    return table(logs, is_case, plate=plate)


def many_plates(rng):
    plate = np.arange(144) // 12
    is_case = rng.random(144) < np.linspace(0.1, 0.9, 12)[plate]
    return table(noise(rng, 144) + noise(rng, 12)[plate], is_case, batch=plate + 1)


def sites(rng):
    site = np.arange(120) // 30
    is_case = np.arange(120) % 30 < np.array([0, 10, 20, 27])[site]
    names = np.array(["North", "South", "East", "West"])[site]
    return table(noise(rng, 120) + noise(rng, 4)[site], is_case, hospital=names)


def amount_by_plate(rng):
    plate = np.arange(120) // 40
    y = plate + 0.7 * rng.standard_normal(120)
    return table(noise(rng, 120) + noise(rng, 3)[plate], y, plate=plate + 1)


def survival_by_plate(rng):
    """Its keys are `data.target=y data.event=event`."""
    plate = np.arange(120) // 40
    time, end = rng.exponential(3.0**-plate), rng.exponential(1.5, 120)
    logs = noise(rng, 120) + noise(rng, 3)[plate]
    return table(logs, np.minimum(time, end).round(4), event=(time <= end) * 1, plate=plate + 1)


def _drifting(rng, count):
    """Cases were injected later, and every peak drifts in its own way."""
    place = np.linspace(0, 1, count)
    return np.outer(place, 3 * noise(rng, 1)), rng.random(count) < 0.05 + 0.9 * place


def drift(rng):
    shifts, is_case = _drifting(rng, 120)
    return table(noise(rng, 120) + shifts, is_case, injection_order=np.arange(120) + 1)


def drift_with_qcs(rng):
    shifts, is_case = _drifting(rng, 137)
    is_qc = np.arange(137) % 8 == 0
    logs = noise(rng, 137) * np.where(is_qc, 0.1, 1)[:, None] + shifts
    y = np.where(is_qc, "QC", np.where(is_case, "case", "control"))
    return table(logs, y, injection_order=np.arange(137) + 1)


def qc_as_class(rng):
    y = np.resize(["control", "case", "control", "case", "QC"], 100)
    return table(noise(rng, 100) * np.where(y == "QC", 0.1, 1)[:, None], y)


def clinical_columns(rng):
    is_case = np.arange(120) % 2 == 1
    age, score = rng.normal(62 + 9 * is_case, 7), rng.normal(28 - 5 * is_case, 2)
    return table(noise(rng, 120), is_case, age=age.round(), MMSE=score.round())


def failed_injection(rng):
    logs = noise(rng, 60)
    logs[0] += np.log(0.005) / 0.4
    return table(logs, np.arange(60) % 2)


def dilution(rng):
    """The cases are 1.5 times as concentrated, which is a real signal, but no peak's own."""
    is_case = np.arange(120) % 2 == 1
    level = np.log(1.5) * is_case + rng.normal(0, 0.3, 120)
    return table(noise(rng, 120) + level[:, None] / 0.4, is_case)
