"""A file's cells, the `Layout` that says where its table is, and cutting the table out."""

from peaksift_plugins.toolbox.layouts.contents import Contents
from peaksift_plugins.toolbox.layouts.cutting import (
    ALIAS,
    control_flags,
    cut,
    failed,
    feature_table,
    keyed_table,
    marked,
)
from peaksift_plugins.toolbox.layouts.formats import (
    DescribedFormat,
    cells_of,
    described,
    spread,
    titled,
)
from peaksift_plugins.toolbox.layouts.grid import Cells
from peaksift_plugins.toolbox.layouts.layout import PLACE, SHAPE_WORDS, Filter, Layout, Shape, Side
from peaksift_plugins.toolbox.layouts.naming import named
from peaksift_plugins.toolbox.layouts.numbers import EMPTY, MISSING, SURE, WORD
from peaksift_plugins.toolbox.layouts.pivot import contradiction, crossed, first_lines
