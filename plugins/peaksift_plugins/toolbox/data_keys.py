"""The `data.` keys that the readers share. The docstring of `data=table` explains them."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

Decimal = Literal["auto", "point", "comma"]
Labels = str | list[str] | None


@dataclass(eq=False, repr=False, kw_only=True)
class StudyKeys:
    """Who the samples are, whether they come as a table or as spectra."""

    metadata: Path | None = None
    target: str | None = None
    task: Literal["auto", "classes", "continuous", "none"] = "auto"
    # Text is a mapping as it was typed.
    classes: list[str] | dict[str, Any] | str | None = None
    subject: str | None = "auto"
    subject_pattern: str | None = None
    specimen: str | None = "auto"
    batch: str | None = "auto"
    site: str | None = "auto"
    order: str | None = "auto"
    qc: Labels = "auto"
    blank: Labels = "auto"
    covariates: Labels = None
    categorical: Labels = "auto"
    event: str | None = None
    event_label: Labels = None
    censored_label: Labels = "auto"
    follow_up: str | None = None
    decimal: Decimal = "auto"
    encoding: str | None = None


@dataclass(eq=False, repr=False, kw_only=True)
class TableKeys(StudyKeys):
    """And how a table is laid out, and what is wanted of it."""

    id: str | None = None
    sheet_id: str | None = None
    where: dict[str, Any] | str | None = None
    comparator: str | None = None
    subgroups: Labels = None
    features: Labels = None
    exclude: Labels = None
    sheet: str | None = None
    format: str = "auto"
    orientation: Literal["auto", "rows", "columns", "long"] = "auto"
    feature_column: str | None = None
    value: str = "auto"
    value_column: str | None = None
    missing: Labels = None
    undetected: Labels = None
    filters: bool = True
    feature_info: Path | None = None
    scale: Literal["auto", "linear", "log2", "log10", "ln", "standardised"] = "auto"
    mz_tolerance: float = 10.0
    rt_tolerance: float = 0.2
