"""A file's cells, the `Layout` that says where its table is, and cutting the table out."""
