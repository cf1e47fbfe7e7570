"""From a table's samples to a Dataset."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from peaksift import (
    Dataset,
    InputError,
    collect_notices,
    has_classes,
    how_many,
    name_list,
    note,
    plural,
    warn,
)
from peaksift_plugins.files.design import leaks
from peaksift_plugins.files.design.controls import control_rows, with_controls_found
from peaksift_plugins.files.design.outcome import labels_of
from peaksift_plugins.files.design.reading import StudyDesign, read_clinical, read_design
from peaksift_plugins.files.design.times import is_order
from peaksift_plugins.files.design.titled import codes_of, may_be_subjects
from peaksift_plugins.files.design.who_is_who import design_lines, found_keys, with_values_seen
from peaksift_plugins.files.feature_lists import FeatureList
from peaksift_plugins.files.settings import TableSettings, matching
from peaksift_plugins.files.tables.clinical_columns import without_clinical_columns
from peaksift_plugins.files.tables.feature_info import feature_info, listed_features
from peaksift_plugins.files.tables.features import matched, read_features
from peaksift_plugins.files.tables.peak_columns import unread_peaks, with_peaks_as_features
from peaksift_plugins.files.tables.samples import Samples, open_samples
from peaksift_plugins.toolbox.data_keys import Decimal
from peaksift_plugins.toolbox.layouts.numbers import shown_mark
from peaksift_plugins.toolbox.patterns import determines
from peaksift_plugins.toolbox.spelling import folded, position, positions
from peaksift_plugins.toolbox.typed_keys import as_list, pasteable
from peaksift_plugins.toolbox.vocabulary import is_named


def read_table(settings: TableSettings) -> Dataset:
    samples = open_samples(settings)
    data = as_dataset(samples, settings)
    if settings.new or settings.shared_with is None:
        return data
    return _with_second_file(data, samples, settings)


def _with_second_file(data: Dataset, samples: Samples, settings: TableSettings) -> Dataset:
    """Mark the features that a second table has. Its values and its outcome play no part."""
    names, listed = data.features.columns, listed_features(samples, settings)
    known = FeatureList(list(names), listed.about.set_axis(listed.unique).loc[names])
    second = settings.for_new(known, None, False, frozenset(), data.layout)
    second = replace(second, path=settings.shared_with, frame=None)
    try:
        with collect_notices():
            match = matched(open_samples(second), second)
    except InputError as error:
        raise InputError(f"data.shared_with: {error}") from None
    shared, ways = names.isin(match.table().index), match.summary()
    note(
        f"{shared.sum()} of the {len(names)} features are also in {second.name}"
        + (f": {ways}." if ways else ".")
    )
    info = pd.DataFrame(index=names) if data.feature_info is None else data.feature_info
    marks = pd.Series(shared, names)
    return replace(data, feature_info=info.assign(in_second_file=marks))


def design_of(
    samples: Samples, settings: TableSettings, files: str
) -> tuple[pd.DataFrame, StudyDesign, Decimal]:
    """What is written of the samples, what the keys make of it, and its decimal mark."""
    name = f"{files} or {settings.metadata}" if settings.metadata else files
    _check_columns(samples, settings, name)
    about, decimal = _listed(samples, settings, name), _outcome_decimal(samples, settings)
    known = settings.labelled, settings.new, decimal, samples.controls, samples.names
    design = read_design(about, settings, name, *known)
    _check_ids(samples, design.annotations[design.are_real()], settings)
    return about, design, decimal


def screened(
    X: pd.DataFrame, about: pd.DataFrame, design: StudyDesign
) -> tuple[pd.DataFrame, StudyDesign]:
    """Drop the copies of the outcome, and complete the design with what the values show."""
    real, settings = design.are_real(), design.keys
    if settings.new and design.outcome is None:
        if not real.all():
            warn(
                f"{how_many((~real).sum(), 'QC or blank sample gets', 'QC or blank samples get')} "
                f"no prediction: {name_list(X.index[~real])}."
            )
        return X, design
    if design.outcome is not None and not settings.new:
        y = design.outcome[real]
        X = _without_label_copies(X, y, settings)
        if settings.features is None:
            _warn_of_leaking_columns(about.loc[y.index], y, settings)
    return X, with_values_seen(design, X, about.loc[X.index])


def as_dataset(samples: Samples, settings: TableSettings, is_part: bool = False) -> Dataset:
    """A part is one of several blocks, which are screened together."""
    settings = with_stated_design(samples, settings)
    samples, settings, forced = with_peaks_as_features(samples, settings)
    about, design, decimal = design_of(samples, settings, settings.name)
    settings = design.keys
    if samples.is_plain and not settings.new:
        _warn_of_descriptions(samples, settings)
    real, ids = design.are_real(), design.annotations.index
    # What is written in a row that will be left out cannot matter.
    measured = (real | design.annotations.filter(["qc", "blank"]).any(axis=1)).to_numpy()
    X, undetected, found = read_features(
        samples, settings, samples.ids.index.get_indexer(ids[measured])
    )
    if not measured.all():
        X = X.reindex(ids)
    covariates = design.covariates
    if forced := [name for name in forced if name in X]:
        covariates = X[forced] if covariates is None else covariates.join(X[forced])
    if not settings.new and settings.features is None and samples.is_plain:
        X, about = without_clinical_columns(X, about.loc[ids], forced)
    if not is_part:
        X, design = screened(X, about, design)
    info = found if settings.new else feature_info(samples, settings, X.columns)
    return Dataset(
        X,
        design.outcome,
        design.annotations,
        logged=samples.cut.export.logged,
        undetected=undetected,
        feature_info=info,
        covariates=covariates,
        sample_info=about.loc[X.index].rename_axis(samples.id_name or None),
        scale=settings.scale,
        unread=() if settings.new else unread_peaks(samples, settings, X),
        found=found_keys(design, about.loc[X.index]),
        design=design_lines(design),
        ineligible=design.ineligible,
        layout=samples.stored_layout(),
        **read_clinical(about.loc[real.index[real]], settings, settings.name, decimal),
    )


def _warn_of_descriptions(samples: Samples, settings: TableSettings) -> None:
    """In a wide table they stood among the features, and one of them may have been measured."""
    layout, export = samples.cut.layout, samples.cut.export
    if layout is None or not layout.is_wide or settings.features is not None:
        return
    used = set(
        map(folded, [*settings.columns(), samples.id_name or "", *as_list(settings.exclude)])
    )
    titles = [t for t in export.samples if folded(t) not in used and not is_named(t, "sample type")]
    if titles:
        shown = name_list(titles, most=10)
        warn(f"These columns describe the samples, and are not features: {shown}.")


def with_stated_design(samples: Samples, settings: TableSettings) -> TableSettings:
    """The batch and run order that an export states, and the subjects that a sheet is joined by."""
    stated: dict[str, Any] = {}
    if samples.joined_by and settings.is_open("subject") and not settings.subject_pattern:
        title = samples.about.columns[positions(list(samples.about), samples.joined_by)[0]]
        if may_be_subjects(codes_of(samples.about[title])) and not is_named(title, "batch", "site"):
            stated["subject"] = title
    for key in ("batch", "order"):
        title = getattr(samples.cut.export, key)
        is_wanted = key in settings.auto | settings.exported and getattr(settings, key) is None
        if not is_wanted or list(samples.about.columns).count(title) != 1:
            continue
        column = samples.about[title][samples.listed]
        is_usable = key == "batch" or is_order(column)
        if is_usable and (column != "").all() and (column.nunique() > 1 or settings.new):
            stated[key] = title
    return replace(settings, **stated)


def _check_columns(samples: Samples, settings: TableSettings, name: str) -> None:
    """Look among all the columns, numeric ones too, for what a misspelt name may mean."""
    about = list(samples.about.columns)
    required = ["target", "event", "follow_up"] if settings.labelled else []
    others = ["subject", "specimen", "batch", "order", "site", "covariates", "comparator"]
    required += [key for key in (*others, "subgroups", "where") if key not in settings.inherited]
    for key in required:
        for wanted in (
            settings.conditions() if key == "where" else as_list(settings.column_for(key))
        ):
            if not positions(about, wanted):
                position([*about, *samples.names], wanted, key, name)


def _listed(samples: Samples, settings: TableSettings, name: str) -> pd.DataFrame:
    """Leave out the samples that the sheet lacks, but for QC runs, which sheets seldom list."""
    about = samples.about
    if samples.listed.all():
        return about
    if settings.labelled or not settings.new:
        settings = with_controls_found(about, settings, samples.controls)
    kept = (
        samples.listed
        | control_rows(about, settings, name, samples.controls).any(axis=1).to_numpy()
    )
    if not kept.all():
        warn(
            f"Left out {how_many((~kept).sum(), 'sample')} that the sample sheet lacks: "
            f"{name_list(about.index[~kept])}.",
            left_out=((~kept).sum(), "Samples that the sample sheet lacks"),
        )
    return about[kept]


def _outcome_decimal(samples: Samples, settings: TableSettings) -> Decimal:
    contents = samples.values.contents
    if settings.decimal == "auto" and settings.metadata is None and contents.delimiter:
        return shown_mark(contents.kinds)
    return settings.decimal


def _check_ids(samples: Samples, annotations: pd.DataFrame, settings: TableSettings) -> None:
    """Rows under one id are one subject's, or a mistake. They are never independent."""
    ids = samples.ids[annotations.index]
    repeated = ids[ids.duplicated()].unique()
    if not len(repeated):
        return
    unit = annotations.get("subject", annotations.get("specimen"))
    if settings.labelled and unit is None:
        column = samples.id_name or "COLUMN"
        raise InputError(
            f"In {settings.name}, the sample {plural(repeated, 'id')} {name_list(repeated)} "
            f"{plural(repeated, 'stands', 'stand')} on several rows. For technical replicates set "
            f"{pasteable('specimen', column)}, for several samples of one person "
            f"{pasteable('subject', column)}, and otherwise correct the ids."
        )
    if unit is None or not determines(pd.factorize(ids)[0], pd.factorize(unit)[0]):
        warn(
            f"The {plural(repeated, 'id')} {name_list(repeated)} "
            f"{plural(repeated, 'repeats, and is', 'repeat, and are')} numbered, as in "
            f"'{repeated[0]} (2)'."
        )


def _without_label_copies(X: pd.DataFrame, y: pd.Series, settings: TableSettings) -> pd.DataFrame:
    labelled = X if len(y) == len(X) else X.loc[y.index]
    copies = leaks.label_copies(labelled, y)
    found = (
        f"The {plural(copies, 'column')} {name_list(copies)} {plural(copies, 'gives', 'give')} "
        "the outcome away"
    )
    if copies and settings.features is None and len(copies) < X.shape[1]:
        verdict = plural(copies, "is not a feature. To keep it", "are not features. To keep them")
        warn(f"{found}, and {verdict}, set data.features.", prominent=True)
        X = X.drop(columns=copies)
    elif copies:
        warn(f"{found}. Use data.exclude for what was not measured.", prominent=True)
    leaks.warn_of_perfect_features(labelled.drop(columns=copies) if copies else labelled, y)
    return X


def _warn_of_leaking_columns(about: pd.DataFrame, y: pd.Series, settings: TableSettings) -> None:
    if not has_classes(y):
        return
    used, leaking = set(map(folded, settings.columns())), []
    about = about.loc[:, ~matching(list(about.columns), settings.exclude or [], "exclude")]
    for name, column in about.items():
        most = min(len(y) / 4, 12)
        if folded(str(name)) not in used and column[:200].nunique() <= most >= column.nunique():
            groups = pd.factorize(labels_of(column), use_na_sentinel=False)[0]
            leaking += (
                [name] if groups.any() and determines(groups, np.asarray(y.cat.codes)) else []
            )
    if leaking:
        warn(
            f"The {plural(leaking, 'column')} {name_list(leaking)} "
            f"{plural(leaking, 'gives', 'give')} the outcome away, and "
            f"{plural(leaking, 'is not a feature', 'are not features')}."
        )
