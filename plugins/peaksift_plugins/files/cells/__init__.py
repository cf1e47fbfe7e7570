"""A file as a grid of cells: delimited text, workbooks, Parquet, and the numbers in them."""
