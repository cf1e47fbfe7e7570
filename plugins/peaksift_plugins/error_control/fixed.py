"""A panel that was chosen elsewhere."""

import pandas as pd

from peaksift import Incompatible, InputError, Needs, Selector, name_list, note, suggest, warn
from peaksift_plugins.toolbox.lipid_names import feature_positions
from peaksift_plugins.toolbox.spelling import folded


class Fixed(Selector):
    """A given panel, such as a published one. Its weights are fitted here.

    Unlike `data.features`, it lets the normaliser use every feature.

    features
        The members' names, in upper or lower case. Lipids may be in any usual spelling.
    source
        Where the panel came from, in your words. It is needed, and the report shows it.

    >>> X = pd.DataFrame({"a": [1.0, 2], "b": [3.0, 5]})
    >>> from peaksift import collect_notices
    >>> with collect_notices():
    ...     Fixed(["B"], "Smith 2020").fit(X).selected_
    ['b']
    """

    needs = Needs(outcome="none", survival=True)
    groups = ("selector",)
    searches = False

    def __init__(self, features: list[str] | None = None, source: str | None = None) -> None:
        self.features = features
        self.source = source

    def select(self, X: pd.DataFrame, y: pd.Series) -> pd.Series:
        if not self.features or not (self.source or "").strip():
            raise InputError(
                "selector=fixed needs the panel and where it came from, as in "
                "'selector.features=[CP,TIMP1]' 'selector.source=\"Surinova 2015\"'."
            )
        names = list(map(str, X.columns))
        found = {wanted: feature_positions(names, wanted) for wanted in self.features}
        for wanted, at in found.items():
            if len(at) > 1:
                raise Incompatible(
                    f"selector.features has '{wanted}', which fits "
                    f"{name_list(names[i] for i in at)}. Spell it as the table does."
                )
        if absent := [wanted for wanted, at in found.items() if not at]:
            hints = " ".join(f"For '{name}': {suggest(name, names)}" for name in absent[:5])
            raise Incompatible(
                f"selector.features has {name_list(absent, most=20)}, which the table lacks after "
                f"cleaning. {hints}"
            )
        spelt = {wanted: names[at[0]] for wanted, at in found.items()}
        if pairs := [f"'{a}' as '{b}'" for a, b in spelt.items() if folded(a) != folded(b)]:
            note(f"Lipids of the given panel were found in another spelling: {', '.join(pairs)}.")
        warn(
            f"The panel was given, from '{self.source}'. Its score is honest only if these samples "
            "had no part in choosing it: features picked from the same table score well even on "
            "shuffled labels.",
            prominent=True,
        )
        return pd.Series(1.0, X.columns[[at[0] for at in found.values()]].unique())
