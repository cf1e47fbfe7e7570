"""Features' descriptions, such as m/z, in the tables that list features."""

import pandas as pd

# The columns of selection.csv that hold no text.
OWN_COLUMNS = (
    "frequency",
    "in_panel",
    "score",
    "half_frequency",
    "follows_batch",
    "follows_order",
    "follows_site",
)


def described(table: pd.DataFrame, info: pd.DataFrame | None) -> pd.DataFrame:
    """A table of features, with their descriptions as its last columns."""
    if info is None:
        return table
    # Only some outcomes give these two columns, but the report reads them wherever they are.
    taken = {*OWN_COLUMNS, *table, *(("class", "hazard_ratio") if "q_value" in table else ())}
    info = info.rename(columns=lambda name: f"{name}_info" if name in taken else name)
    return pd.concat([table, info.reindex(table["feature"]).reset_index(drop=True)], axis=1)
