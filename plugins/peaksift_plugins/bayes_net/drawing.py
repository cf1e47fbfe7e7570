"""The network from left to right: the class, the first level, and each one's family."""

from typing import TYPE_CHECKING

from peaksift_plugins.bayes_net.families import FamilyMember, NetworkFamily
from peaksift_plugins.toolbox.spelling import shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_FAMILIES, _MOST_MEMBERS, _LONGEST_NAME = 15, 8, 22
_WIDTH, _ROW, _GAP = 8.0, 0.24, 0.4
# Across the page, in inches.
_CLASS, _STEM, _HEAD, _FORK, _MEMBER = 0.3, 0.75, 1.75, 3.55, 4.25


def size_of(families: list[NetworkFamily]) -> tuple[float, float]:
    return _WIDTH, _ROW * (_tops(families)[-1] + 3)


def draw_families(families: list[NetworkFamily], figure: "Figure") -> None:
    shown, tops = families[:_MOST_FAMILIES], _tops(families)
    figure.set_layout_engine("none")
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, _WIDTH), ylim=(tops[-1] + 1, -2))
    axes.set_axis_off()
    axes.text(_HEAD, -1.2, "First level", color="grey")
    if any(family.members for family in shown):
        axes.text(_MEMBER, -1.2, "Family", color="grey")
    height = {family.head.name: top for family, top in zip(shown, tops, strict=False)}
    _box(axes, _CLASS - 0.2, 0, "class", "#444444")
    for family, top in zip(shown, tops, strict=False):
        _arc(axes, (_CLASS, 0), _STEM, (_HEAD, top), family.head, "C0")
        _box(axes, _HEAD, top, shortened(family.head.name, _LONGEST_NAME), "C0")
        for row, member in enumerate(family.members[:_MOST_MEMBERS]):
            _arc(axes, (_HEAD, top), _FORK, (_MEMBER, top + row), member, "grey")
            axes.text(_MEMBER, top + row, _label(member), va="center")
        if (hidden := len(family.members) - _MOST_MEMBERS) > 0:
            axes.text(_MEMBER, top + _MOST_MEMBERS, f"and {hidden} more", va="center", color="grey")
        for other in (name for name in family.linked if name in height):
            _bow(axes, top, height[other])
    notes = [
        any(family.linked for family in shown)
        and "Dashed: from a feature's closest first-level parent.",
        shown[0].head.frequency is not None and "Per cent: folds with that arc.",
        len(families) > len(shown) and f"The table has all {len(families)} families.",
    ]
    axes.text(0.05, tops[-1] + 0.5, " ".join(n for n in notes if n), color="grey", fontsize=8)


def _tops(families: list[NetworkFamily]) -> list[float]:
    """The row at which each family starts, and the row after the last."""
    tops = [0.0]
    for family in families[:_MOST_FAMILIES]:
        tops.append(tops[-1] + min(max(1, len(family.members)), _MOST_MEMBERS + 1) + _GAP)
    return tops


def _box(axes: "Axes", x: float, y: float, text: str, colour: str) -> None:
    box = {"boxstyle": "round,pad=0.3", "facecolor": colour, "edgecolor": "none"}
    axes.text(x, y, text, va="center", color="white", bbox=box)


def _arc(
    axes: "Axes",
    start: tuple[float, float],
    turn: float,
    end: tuple[float, float],
    member: FamilyMember,
    colour: str,
) -> None:
    across, down = [start[0], turn, turn, end[0] - 0.1], [start[1], start[1], end[1], end[1]]
    axes.plot(across, down, color=colour, linewidth=1, marker=">", markersize=4, markevery=[3])
    if member.frequency is not None:
        share = f"{member.frequency:.0%}"
        axes.text(turn + 0.08, end[1] - 0.08, share, color=colour, fontsize=7.5, va="bottom")


def _bow(axes: "Axes", start: float, end: float) -> None:
    # Its depth in inches stays within the room before the boxes, however far apart they are.
    span = (end - start) * _ROW
    bend = 2 * min(0.5, 0.15 + abs(span) / 8) / span
    style = {"arrowstyle": "->", "linestyle": "--", "color": "C1", "linewidth": 0.8}
    arrow = style | {"connectionstyle": f"arc3,rad={bend}"}
    axes.annotate("", (_HEAD - 0.05, end), (_HEAD - 0.05, start), arrowprops=arrow)


def _label(member: FamilyMember) -> str:
    details = ", ".join(
        filter(None, (member.via and f"via {shortened(member.via, _LONGEST_NAME)}", member.hint))
    )
    return shortened(member.name, _LONGEST_NAME) + (f"  ({details})" if details else "")
