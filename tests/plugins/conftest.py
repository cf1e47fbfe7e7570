import base64
import json
import re

import numpy as np
import pandas as pd
import pytest

from peaksift import create


@pytest.fixture
def reference(shared):
    return lambda name: json.loads((shared / f"reference/{name}.json").read_text("utf-8"))


@pytest.fixture
def groups():
    """Simulated compositions with known markers."""

    def load(seed=0, **settings):
        return create("data", "dirichlet_groups", **settings).load(np.random.default_rng(seed))

    return load


@pytest.fixture(scope="session")
def maldiquant(shared):
    """One real spectrum, and what MALDIquant makes of it."""
    text = (shared / "data/spectra/formats/A1-0_A1.mzXML").read_text("latin-1")
    content = base64.b64decode(re.search(r"<peaks[^>]*>([^<]+)", text)[1])
    mz, y = np.frombuffer(content, ">f4").reshape(-1, 2).T.astype(float)
    expected = json.loads((shared / "reference/maldiquant.json").read_text("utf-8"))
    return pd.DataFrame([y], columns=mz), expected


@pytest.fixture(scope="session")
def small():
    return create("data", "tof_spectra", samples=12, peaks=20).load(np.random.default_rng(0))
