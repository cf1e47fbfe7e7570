"""Choose among the sheets of a workbook, or the data frames of an R file."""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from peaksift import InputError, name_list, suggest, warn
from peaksift_plugins.toolbox.spelling import folded


class SheetChoice(NamedTuple):
    # By name, or by number from 1.
    wanted: str | None = None
    # A file that lacks the wanted sheet is read as if none were named.
    is_optional: bool = False
    # A sheet with this column is preferred.
    holding: str | None = None
    # The sheet of the peak table, when the sample sheet is sought in the same file.
    barred: str | None = None

    def named(self, names: Iterable[str], file: str) -> str | None:
        if self.wanted is None:
            return None
        names = list(names)
        known = {str(i): name for i, name in enumerate(names, 1)} | {folded(n): n for n in names}
        if folded(self.wanted) not in known and not self.is_optional:
            near = suggest(self.wanted, names)
            raise InputError(f"{file} has no sheet '{self.wanted}' (data.sheet). {near}")
        return known.get(folded(self.wanted))

    def among(
        self, sizes: Mapping[str, int], titles: Callable[[str], Iterable[str]], file: str
    ) -> str:
        """The first that is not just a cover page or a legend."""
        if (name := self.named(sizes, file)) is not None:
            return name
        filled = [name for name, size in sizes.items() if size]
        if not filled:
            raise InputError(f"{file} is empty. Check that the right file was saved.")
        names = [name for name in filled if name != self.barred] or filled
        if self.holding and len(names) > 1:
            names = [n for n in names if folded(self.holding) in map(folded, titles(n))] or names
        name = next(name for name in names if 4 * sizes[name] >= max(map(sizes.__getitem__, names)))
        if others := [other for other in filled if other not in (name, self.barred)]:
            warn(
                f"Of {file}, the sheet '{name}' was read, and not {name_list(others)}. data.sheet "
                "chooses the peak table's sheet."
            )
        return name
