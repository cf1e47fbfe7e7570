"""Who a model has seen. It lies in the run's folder, and never in model.zip.

An id is easily guessed back from its checksum, so these are as private as the ids themselves.
"""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class People:
    """The samples of training, or those of one adaptation."""

    # Checksums by sample: of its subject's id, and of its own.
    subjects: np.ndarray
    samples: np.ndarray | None = None
    # Whether a column or a pattern gave the subjects.
    is_named: bool = False
    # For a few lists of features: their names, and the checksums of the samples' values in them.
    rows: list[tuple[list[Any], np.ndarray]] = field(default_factory=list)
    # By sample, what sets it apart in some of the features.
    profiles: pd.DataFrame | None = None
    of_adapting: bool = False


def checksums(items: Iterable[Any]) -> np.ndarray:
    texts = (item if isinstance(item, bytes) else str(item).encode() for item in items)
    digests = b"".join(hashlib.blake2b(text, digest_size=8).digest() for text in texts)
    return np.frombuffer(digests, "<u8").copy()
