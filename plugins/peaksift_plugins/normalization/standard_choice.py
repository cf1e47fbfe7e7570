"""Which internal standard each feature gets: by a lab's table of pairs, or by its name."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from peaksift import Incompatible, InputError, how_many, name_list, suggest, warn
from peaksift_plugins.toolbox.lab_files import numbered_lines, split_cells
from peaksift_plugins.toolbox.lipid_names import (
    SYNONYMS,
    feature_positions,
    match_lipids,
    with_colons,
)
from peaksift_plugins.toolbox.spelling import folded
from peaksift_plugins.toolbox.standards import is_labelled, is_standard, without_marks

# For every feature that is no standard: its standard, if any, and the reason.
Choices = dict[str, tuple[str | None, str]]

_CHAIN = re.compile(r"(?<![\d.])(\d{1,3}):(\d{1,2})(?!\d)")
_CLASS_FIRST = re.compile(
    r"([A-Za-z][A-Za-z0-9-]*?)(?:[ _(]+|(?=\d+:))(?:[A-Za-z]{1,2}[ -]?){0,2}\d+:\d"
)
# As vendors name their standards: `15:0-18:1(d7) PC`.
_CLASS_LAST = re.compile(r"[Cdt]?\d+:\d.*?[ )]((?:Lyso )?[A-Za-z][A-Za-z0-9]+(?: Ester)?)$")
_ETHER = re.compile(r"[ (_-][OP][- ]|\d:\d+[ep]\b| ae ")
_TRANSITION = re.compile(r"\[([^\]]+)\]")
# Classes that share their standards.
_SYNONYMS = SYNONYMS | {
    "cholester": "ce",
    "glccer": "hexcer",
    "galcer": "hexcer",
    "laccer": "hex2cer",
    "gb3": "hex3cer",
}
# For a class without a standard: the classes nearest in head group and polarity, best first.
_GLYCOSPHINGOLIPIDS = ("hex3cer", "hex2cer", "hexcer", "cer")
_RELATIVES = {
    **dict.fromkeys(("gm1", "gm2", "gd1", "gd3"), ("gm3", *_GLYCOSPHINGOLIPIDS)),
    **dict.fromkeys(("gm3", "hex3cer"), _GLYCOSPHINGOLIPIDS),
    **dict.fromkeys(("hex2cer", "shexcer"), ("hexcer", "cer")),
    "hexcer": ("hex2cer", "cer"),
    "dhcer": ("cer",),
    "mg": ("dg",),
    **{f"lp{head}": ("lpe", "lpc", f"p{head}") for head in "acegis"},
    **{f"p{head}": ("pg", "pi", "ps") for head in "agis"},
}


@dataclass(frozen=True)
class _Lipid:
    group: str
    is_ether: bool
    carbons: int
    double_bonds: int
    transition: str
    is_labelled: bool

    def distance(self, other: "_Lipid") -> tuple[int, ...]:
        """How ill a standard fits: by what is measured first, and by retention time last."""
        return (
            self._mode() != other._mode(),
            self.is_ether != other.is_ether,
            # Samples may hold an unlabelled standard themselves.
            not other.is_labelled,
            self.transition != other.transition,
            abs(self.carbons - other.carbons) + abs(self.double_bonds - other.double_bonds),
        )

    def _mode(self) -> str:
        """The losses of any two fatty acids are alike, beside SIM or another adduct."""
        return "loss" if _CHAIN.search(self.transition) else self.transition


def by_name(names: Sequence[str]) -> Choices:
    standards = [name for name in names if is_standard(name)]
    if not standards:
        raise Incompatible(
            "No feature is named as an internal standard, as in 'PC 33:1 d7' or 'SM 30:1 (ISTD)'. "
            "Check that data.exclude and the preprocessor keep them, or name a table of features "
            "and their standards in normalizer.pairs."
        )
    twins = {folded(without_marks(name)): name for name in standards}
    # In another spelling, only a labelled twin goes before the nearest standard of the class.
    unmarked = {without_marks(name): name for name in standards if is_labelled(name)}
    alike = match_lipids((name for name in names if not is_standard(name)), unmarked)
    twins = {folded(with_colons(name)): unmarked[bare] for name, bare in alike.items()} | twins
    classes: dict[str, dict[str, _Lipid]] = {}
    for name in standards:
        if lipid := _lipid(name):
            classes.setdefault(lipid.group, {})[name] = lipid
    choices: Choices = {}
    for name in names:
        if name in standards:
            continue
        lipid = _lipid(name)
        related = (lipid.group, *_RELATIVES.get(lipid.group, ())) if lipid else ()
        group = next((group for group in related if group in classes), None)
        if twin := twins.get(folded(with_colons(name))):
            choices[name] = twin, "same compound"
        elif lipid and group:
            distances = {key: lipid.distance(other) for key, other in classes[group].items()}
            nearest = min(sorted(distances), key=distances.__getitem__)
            choices[name] = nearest, "same class" if group == lipid.group else "related class"
        elif len(standards) == 1:
            choices[name] = standards[0], "only standard"
        else:
            choices[name] = None, "none fits"
    return choices


def by_pairs(path: str, names: Sequence[str]) -> Choices:
    known = {folded(name): name for name in names} | {name: name for name in names}
    rows = split_cells(numbered_lines(path, "normalizer.pairs"))
    for cell in {cell for _, cells in rows for cell in cells if folded(cell) not in known}:
        if len(found := feature_positions(names, cell)) == 1:
            known[folded(cell)] = names[found[0]]
    pairs = _read_pairs(path, rows, known)
    standards = {known.get(name) or known.get(folded(name)) for name in pairs.values()}
    by_class = {_class_key(key): key for key in pairs if key not in known}
    choices: Choices = {}
    for name in names:
        if name in standards or (is_standard(name) and not pairs.get(name)):
            continue
        lipid = _lipid(name)
        key = name if name in pairs else by_class.get(lipid.group) if lipid else None
        if key is None:
            choices[name] = None, "none fits"
        elif not (wanted := pairs[key]):
            choices[name] = None, "table of pairs"
        elif standard := known.get(wanted) or known.get(folded(wanted)):
            choices[name] = standard, "table of pairs"
        else:
            raise Incompatible(
                f"{path} gives '{name}' the standard '{wanted}', but there is no such feature, or "
                "the preprocessor left it out as constant, mostly missing or imprecise. Name "
                f"another. {suggest(wanted, names)}"
            )
    groups = {lipid.group for name in names if (lipid := _lipid(name))}
    if unused := [key for group, key in by_class.items() if group not in groups]:
        warn(
            f"{path} lists {how_many(unused, 'feature')} that the table lacks: "
            f"{name_list(unused)}.",
            key="unused pairs",
        )
    return choices


def _read_pairs(
    path: str, rows: list[tuple[int, list[str]]], known: dict[str, str]
) -> dict[str, str]:
    """Features under the table's spelling, each with its standard as written."""
    first, second, width = 0, 1, 2
    if rows and len(rows[0][1]) > 1 and not any(folded(cell) in known for cell in rows[0][1]):
        headings = [folded(cell) for cell in rows[0][1]]
        named = [at for at, h in enumerate(headings) if re.search(r"standard|istd|^is\b", h)]
        # A first line that holds a number is a pair whose features are both gone.
        if not re.search(r"\d", "".join(headings)):
            second = named[0] if named else 1
            first, width, rows = int(second == 0), len(headings), rows[1:]
    pairs: dict[str, str] = {}
    for number, cells in rows:
        if len(cells) <= max(first, second) or any(cells[width:]) or not cells[first]:
            raise InputError(
                f"Line {number} of {path} is not a feature and its standard. Give two columns, "
                "feature and standard, and put a name that holds the separator in quotes."
            )
        feature = known.get(cells[first]) or known.get(folded(cells[first]), cells[first])
        if pairs.setdefault(feature, cells[second]) != cells[second]:
            raise InputError(
                f"Line {number} of {path} gives '{feature}' a second standard. Keep one."
            )
    return pairs


def _class_key(text: str) -> str:
    key = re.sub(r"[ -]", "", re.sub(r"-[op]$", "", text.casefold())).replace("lyso", "l")
    return _SYNONYMS.get(key, key)


def _lipid(name: str) -> _Lipid | None:
    """
    >>> [_lipid(name).group for name in ("TAG(48:1)", "lysoPC a C16:0", "15:0-18:1(d7) PC")]
    ['tg', 'lpc', 'pc']
    """
    name = with_colons(name)
    bare = _TRANSITION.sub("", without_marks(name)).strip()
    found = _CLASS_LAST.match(bare) or _CLASS_FIRST.match(bare)
    if found is None:
        return None
    chains = [(int(carbons), int(bonds)) for carbons, bonds in _CHAIN.findall(bare)]
    return _Lipid(
        _class_key(found[1]),
        bool(_ETHER.search(bare)),
        sum(carbons for carbons, _ in chains),
        sum(bonds for _, bonds in chains),
        folded(" ".join(_TRANSITION.findall(without_marks(name)))),
        is_labelled(name),
    )
