"""A model that stores no layout reads a later file as the release that trained it did."""

from dataclasses import replace

from peaksift_plugins.files.settings import TableSettings
from peaksift_plugins.toolbox.layouts import Layout
from peaksift_plugins.toolbox.vocabulary import is_named, rank_of


def _is_earlier(settings: TableSettings) -> bool:
    return settings.new and not settings.trained and not settings.filters


def reads_without(format: str, settings: TableSettings) -> bool:
    """Any key that described the layout switched the formats off."""
    is_described = (
        settings.orientation != "auto" or settings.feature_column or settings.value_column
    )
    return _is_earlier(settings) and bool(is_described or format == "perseus")


def as_then(layout: Layout, settings: TableSettings) -> Layout:
    """Only a file with several quantities had a program's marks and types, even a long one."""
    if not _is_earlier(settings):
        return layout
    if len(layout.quantities) < 2 and settings.value == "auto" and layout.shape != "stacked":
        return replace(layout, undetected=())
    titles = list(layout.samples.about.values())
    return replace(
        layout,
        undetected=(0, "") if rank_of(layout.quantity) and not settings.value_column else (),
        missing=r"\D+" if layout.quantity else "",
        kinds=next((t for t in titles if layout.quantity and is_named(t, "sample type")), None),
        order=next((t for t in titles if layout.quantity and is_named(t, "time of the run")), None),
    )
