"""Peak tables and sample sheets: layout, orientation, features, and `data=table`.

A pandas DataFrame is read as the same table in a file would be, with the same keys and warnings. It
is not changed, and nothing is written to disk.

The default `RangeIndex`
    No column.
Any other index
    The first column, as `to_csv` writes it, with one column for each level. After filtering rows,
    `reset_index(drop=True)` discards the old row numbers.
Floats
    The numbers, as from Parquet.
`NaN`, `None`, `pd.NA`, `NaT`
    Empty cells.
Booleans, dates, categoricals, column names
    Their text, as from CSV. `data.classes` orders the classes; a categorical's own order does not.
Columns with several levels
    Refused.
"""
