"""Descriptions of the features: the export's own, and those of a lab's file."""

from contextlib import suppress

import pandas as pd

from peaksift import InputError, collect_notices, how_many, name_list, warn
from peaksift_plugins.files.feature_lists import FeatureList
from peaksift_plugins.files.sample_sheet import read_sheet
from peaksift_plugins.files.settings import TableSettings
from peaksift_plugins.files.tables.samples import Samples
from peaksift_plugins.toolbox.spelling import folded, told_apart
from peaksift_plugins.toolbox.vocabulary import description_in


def feature_info(
    samples: Samples, settings: TableSettings, features: pd.Index
) -> pd.DataFrame | None:
    info = samples.cut.export.features.set_axis(told_apart(samples.names)).loc[features]
    if settings.feature_info is not None:
        own = _read_info_file(settings, features)
        # Where both describe the same thing, the lab's word holds.
        for name in own.columns.intersection(info.columns):
            own[name] = own[name].where(own[name] != "", info[name])
        info = info.assign(**own)
    return None if info.columns.empty else info


def listed_features(samples: Samples, settings: TableSettings) -> FeatureList:
    """Every column of a table, with what may identify it."""
    return feature_list(samples.names, samples.cut.export.features, settings)


def feature_list(
    names: list[str], own: pd.DataFrame | None, settings: TableSettings
) -> FeatureList:
    parts = [pd.DataFrame(index=range(len(names))) if own is None else own.reset_index(drop=True)]
    if settings.feature_info is not None:
        # The lab's file was written for training: it may be gone, or name none of these.
        with collect_notices(), suppress(InputError):
            lab = _read_info_file(settings, pd.Index(told_apart(names))).reset_index(drop=True)
            # It could describe a repeated name only by the order that is in doubt.
            once = ~pd.Index(names).duplicated(keep=False)
            parts.append(lab.loc[once, [title for title in lab if description_in(str(title))]])
    return FeatureList(names, pd.concat(parts, axis=1))


def _read_info_file(settings: TableSettings, features: pd.Index) -> pd.DataFrame:
    file = settings.feature_info
    assert file is not None
    sheet = read_sheet(file, settings.encoding)
    sheet = sheet.set_axis(
        told_apart(name or "description" for name in sheet), axis=1
    ).drop_duplicates()
    wanted = features.map(folded)
    hits = {name: wanted.isin(column.map(folded)).sum() for name, column in sheet.items()}
    key = max(hits, key=hits.__getitem__)
    if not hits[key]:
        raise InputError(
            f"No column of {file} (data.feature_info) names a feature such as "
            f"{name_list(features[:3])}. Give it a column with those names."
        )
    # Names are matched as written where case alone tells two apart.
    names, wanted = (sheet[key].map(folded), wanted) if wanted.is_unique else (sheet[key], features)
    if (twice := names.duplicated() & names.isin(wanted)).any():
        raise InputError(
            f"{file} has differing rows for {name_list(sheet[key][twice].unique())}. Keep one row "
            "for each feature."
        )
    if (lacking := ~wanted.isin(names)).any():
        warn(
            f"{file} does not describe {how_many(lacking.sum(), 'feature')}: "
            f"{name_list(features[lacking])}."
        )
    rows = sheet.drop(columns=key).set_axis(names)[~names.duplicated().to_numpy()]
    return rows.reindex(wanted, fill_value="").set_axis(features)
