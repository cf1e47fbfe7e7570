"""A file as a grid of cells: delimited text, workbooks, Parquet, R files, and the numbers in them.

Formats
    Text split by commas, semicolons, tabs, bars or spaces, gzipped or not; xlsx; xls; Parquet; R's
    rds and rda. The content decides, not the extension.
Numbers
    `12.5`, `12,5 %`, `1,234.5`, `1.234,5`, `1 234,5`, `1.2E+04`. A workbook's per cent cell is read
    as its stored fraction. `*40.5` is 40.5, with a warning.
Missing values
    An empty cell, `NA`, `#DIV/0!`, `-`, `Inf` and the like. They are imputed inside each fold.
Not detected
    `<LOD`, `n.d.`, `<0.05`, `BLQ` and the like. They become a low value, learned inside each fold.
Layout
    Titles, a line of units, totals, footnotes, empty rows and columns, R's short header, labels
    merged down a column.
Names
    A sample finds its row in the sheet though R or Excel changed its name (`X1.a`, a lost zero), if
    that is unambiguous.
Labels
    `Cancer`, `cancer ` and `CANCER` are one class.

A stray word among numbers, a row with too many or too few cells, a `1,234` that could be either,
and an id on several rows without `subject` or `specimen` each stop the run with a message that
names the place. So do a missing header, stacked tables with no plain structure, three or more
features without a name, a sheet that fits only a repeating column other than the subject's, and
rows with m/z and retention time taken as samples.
"""
