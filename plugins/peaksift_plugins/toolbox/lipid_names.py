"""Know a lipid under its usual spellings: `PC 34:1`, `PC(34:1)`, `PC.34.1`, `PC_34_1`."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Literal, NamedTuple

from peaksift_plugins.toolbox.spelling import positions, r_name

# Other words for the very same class. GlcCer is a HexCer, but not every HexCer is a GlcCer.
SYNONYMS = {
    "tag": "tg",
    "dag": "dg",
    "mag": "mg",
    "che": "ce",
    "ffa": "fa",
    "hex1cer": "hexcer",
    "acar": "car",
    "acca": "car",
}
_SPHINGOLIPIDS = r"(?:s?hex\d?|glc|gal|lac)?cer(?:1?p)?|l?sm|spbp?|g[mdtb]\d"
# Only known classes count, so that `Ratio 2:1` and `Well_12_3` are left alone.
_HEAD = re.compile(
    r"(?:X(?=\d))?(?P<kind>(?:(?:\d(?:[,._]\d)?|dh|deoxy|ox)[-._ ]?){0,3})"
    rf"(?P<group>(?P<sphingo>{_SPHINGOLIPIDS})|(?:lyso[-._ ]?|l)?p[acegis]|pip[23]?|[mdt]a?g"
    r"|ch?e|f?fa|fahfa|a?car|acca|nae|(?:ml|l)?cl|h?bmp|[sdm][gq]dg|st)"
    r"(?P<bonds>[-._ ]a[ae]?(?=[._ ]C\d))?[-._ (]{0,2}"
    r"(?:(?P<ether>[OP])[-._ (]{0,2}|(?P<base>[mdt])|C)?(?=\d)",
    re.IGNORECASE,
)
_CHAIN = re.compile(
    r"(?P<carbons>0|[1-9]\d{0,2})[:._](?P<bonds>0|[1-9]\d?)(?!\d)(?P<mark>[ep](?![a-z]))?"
    r"(?:(?P<by>[;._])(?P<oxygens>O\d?|(?<=;)\dO?|\dO)(?![a-z\d]))?",
    re.IGNORECASE,
)
_JOINT = re.compile(r"([/_.-])(?:([OP])[-._])?(?=\d{1,3}[:._]\d)", re.IGNORECASE)
_BASES = {"m": 1, "d": 2, "t": 3}
_LONGEST = 200
# With no colon on either side, small numbers more likely count components or clusters.
_FEWEST_CARBONS = 12


class _Chain(NamedTuple):
    ether: str
    carbons: int
    bonds: int
    oxygens: int
    mark: str


class _Lipid(NamedTuple):
    group: str
    chains: tuple[_Chain, ...]
    # `/` gives the chains' positions, and `_` says that they are unknown.
    positions: Literal["known", "unknown", "lost"]
    # An adduct, a transition, a label: whatever follows must agree too.
    rest: tuple[str, ...]
    has_colon: bool
    # A sphingoid base stands first, as does a FAHFA's fatty acid. Reversed, it is another lipid.
    is_ordered: bool

    @property
    def key(self) -> object:
        return self.group, self.chains if self.is_ordered else tuple(sorted(self.chains)), self.rest

    @property
    def species(self) -> object:
        carbons, bonds = sum(c.carbons for c in self.chains), sum(c.bonds for c in self.chains)
        return self.group, carbons, bonds, "".join(c.ether for c in self.chains), self.rest

    def is_same(self, other: "_Lipid") -> bool:
        """Of two with one key."""
        carbons = sum(chain.carbons for chain in self.chains)
        if not (self.has_colon or other.has_colon or carbons >= _FEWEST_CARBONS):
            return False
        stated = {self.positions, other.positions}
        if "unknown" in stated:
            return "known" not in stated
        return self.chains == other.chains


def match_lipids(ours: Iterable[str], theirs: Iterable[str]) -> dict[str, str]:
    """The pairs of names that mean one lipid, where no other name on either side could.

    >>> match_lipids(["PC 34:1", "PC O-34:1", "Cer d18:1/16:0"], ["PC.34.1", "Cer 18:1;O2/16:0"])
    {'PC 34:1': 'PC.34.1', 'Cer d18:1/16:0': 'Cer 18:1;O2/16:0'}
    """
    links = _links(ours, theirs)
    left, right = Counter(a for a, _ in links), Counter(b for _, b in links)
    return {a: b for a, b in links if left[a] == right[b] == 1}


def feature_positions(names: Sequence[str], wanted: str) -> list[int]:
    """Where a feature stands: as `positions` finds it, or else as a lipid in another spelling."""
    if found := positions(names, wanted):
        return found
    alike = {name for _, name in _links([wanted], names)}
    return [i for i, name in enumerate(names) if name in alike]


def lipid_mark(name: str) -> object:
    """What all spellings of a lipid share; None for any other name."""
    return lipid.key if (lipid := _parsed(name)) else None


def same_species(one: str, other: str) -> bool:
    """Whether they are one lipid, of which one name gives the chains and the other only their sum.

    >>> same_species("PC 34:1", "PC 16:0_18:1"), same_species("PC 16:1_18:0", "PC 16:0_18:1")
    (True, False)
    """
    first, second = _parsed(one), _parsed(other)
    if first is None or second is None:
        return False
    is_comparable = first.key == second.key or 1 in (len(first.chains), len(second.chains))
    return is_comparable and first.species == second.species


def with_colons(name: str) -> str:
    """A lipid's name that lost its punctuation, in shorthand again; any other name as it is.

    >>> with_colons("PC.O.34.1."), with_colons("TG_48_1_d7"), with_colons("TG.48.2...16.0.")
    ('pc O-34:1', 'tg 48:1 d7', 'tg 48:2 [16:0]')
    """
    lipid = None if ":" in name else _parsed(name)
    if lipid is None or sum(chain.carbons for chain in lipid.chains) < 2:
        return name
    chains = "_".join(
        f"{chain.ether}{'-' * bool(chain.ether)}{chain.carbons}:{chain.bonds}{chain.mark}"
        + (f";O{chain.oxygens}" if chain.oxygens else "")
        for chain in lipid.chains
    )
    rest = re.sub(r"\b(\d+) (\d+)\b", r"[\1:\2]", " ".join(lipid.rest))
    rest = re.sub(r"\bis\b", "IS", re.sub(r"\bsim\b", "[SIM]", rest))
    return f"{lipid.group} {chains} {rest}".strip()


def _links(ours: Iterable[str], theirs: Iterable[str]) -> list[tuple[str, str]]:
    known = {name: lipid for name in ours if (lipid := _parsed(name))}
    if not known:
        return []
    by_key, in_r = defaultdict(list), defaultdict(list)
    for name in theirs:
        if lipid := _parsed(name):
            by_key[lipid.key].append((name, lipid))
            in_r[r_name(name)].append(name)
    links = []
    for name, lipid in known.items():
        links += [
            (name, other) for other, its in by_key[lipid.key] if other == name or lipid.is_same(its)
        ]
        # R also turns the signs after the chains into dots.
        made = r_name(name)
        links += [
            (name, other) for other in in_r[made] if made in (name, other) and ":" in name + other
        ]
    return list(dict.fromkeys(links))


@lru_cache(maxsize=1 << 16)
def _parsed(name: str) -> _Lipid | None:
    name = name.strip()
    if len(name) > _LONGEST or not (head := _HEAD.match(name)):
        return None
    if head["base"] and not head["sphingo"]:
        return None
    ether, oxygens = head["ether"] or "", _BASES.get((head["base"] or "").lower(), 0)
    chains, joints, at = [], set(), head.end()
    while found := _CHAIN.match(name, at):
        carbons, bonds, at = int(found["carbons"]), int(found["bonds"]), found.end()
        if 2 * bonds > carbons:
            return None
        if more := found["oxygens"]:
            # The O of `16.0.O.18.1` may be an oxygen of the first chain, or the second's ether.
            if found["by"] != ";" and more in "Oo" and re.match(r"[-._]\d", name[at:]):
                return None
            oxygens += int(more.strip("Oo") or 1)
        chains.append(_Chain(ether.upper(), carbons, bonds, oxygens, (found["mark"] or "").lower()))
        if not (joint := _JOINT.match(name, at)):
            break
        # Beside `_` for a colon, another `_` says nothing.
        joints.add("" if joint[1] == "_" and "_" in found[0] else joint[1])
        ether, oxygens, at = joint[2] or "", 0, joint.end()
    rest = tuple(re.findall(r"[^\W_]+|[^\w\s.:,()\[\]]", name[at:].casefold()))
    # A lone number tells repeats of a name apart, and each program counts them in its own way.
    if not chains or (len(rest) == 1 and rest[0].isdigit()):
        return None
    stated: Literal["known", "unknown", "lost"] = "lost"
    is_ordered = bool(head["sphingo"]) or head["group"].lower() == "fahfa"
    if joints in ({"/"}, {"_"}) and not is_ordered:
        stated = "known" if joints == {"/"} else "unknown"
    group = re.sub(r"[\W_]", "", head["group"].lower()).replace("lyso", "l")
    kind, linkage = (re.sub(r"[\W_]", "", (head[part] or "").lower()) for part in ("kind", "bonds"))
    group = f"{kind}{SYNONYMS.get(group, group)} {linkage}".strip()
    return _Lipid(group, tuple(chains), stated, rest, ":" in name, is_ordered)
