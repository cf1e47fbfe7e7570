"""Arrange a network's arcs as one family per first-level feature."""

from dataclasses import dataclass, field

import pandas as pd

from peaksift_plugins.bayes_net.masses import DOUBLY_CHARGED


@dataclass
class FamilyMember:
    name: str
    # Of the arc that leads here; None where no folds were counted.
    frequency: float | None
    # The parent, where that is not the head of the family.
    via: str | None = None
    hint: str = ""


@dataclass
class NetworkFamily:
    head: FamilyMember
    members: list[FamilyMember] = field(default_factory=list)
    # The first-level features whose closest parent is this head.
    linked: list[str] = field(default_factory=list)


def families_of(arcs: pd.DataFrame) -> list[NetworkFamily]:
    """Each feature appears once: as near to the class as it can, under its closest parent."""
    arcs = arcs.sort_values("bits", ascending=False, kind="stable")
    families = {
        arc["child"]: NetworkFamily(FamilyMember(arc["child"], arc.get("frequency")))
        for arc in arcs[arcs["level"] == 1].to_dict("records")
    }
    rest = arcs[arcs["level"] > 1]
    among_heads = rest[rest["parent"].isin(families) & rest["child"].isin(families)]
    among_heads = among_heads.drop_duplicates("child")
    for parent, child in zip(among_heads["parent"], among_heads["child"], strict=True):
        families[parent].linked.append(child)
    halves = rest[rest["hint"] == DOUBLY_CHARGED] if "hint" in rest else rest[:0]
    whole_of = dict(zip(halves["child"][::-1], halves["parent"][::-1], strict=True))
    family_of = dict(families)
    while True:
        reached = rest[rest["parent"].isin(family_of) & ~rest["child"].isin(family_of)]
        if reached.empty:
            return list(families.values())
        for arc in reached.drop_duplicates("child").to_dict("records"):
            parent, child, hint = arc["parent"], arc["child"], arc.get("hint", "")
            if whole_of.get(child, parent) != parent:
                hint = f"{DOUBLY_CHARGED} of {whole_of[child]}"
            via = None if parent in families else parent
            family_of[child] = family_of[parent]
            family_of[child].members.append(FamilyMember(child, arc.get("frequency"), via, hint))
