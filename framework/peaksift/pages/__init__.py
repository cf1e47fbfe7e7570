"""The parts of a page: figures, tables, and the wording of figures."""
