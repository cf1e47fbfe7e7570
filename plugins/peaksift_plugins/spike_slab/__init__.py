"""The default selector.

Skew, outliers
    With classes, features become normal scores of their ranks. With a continuous outcome and long
    tails anywhere, values and normal scores are both fitted and weighed. If the outcome has the
    long tail, the fit on values is credited only for how well it orders the samples.
Small studies
    Ranks cap the evidence, so under 40 subjects `shifts` is also fitted to logged and limited
    values. Where even a perfect separation would turn up by chance among this many features, and no
    marker is sure, a warning says that the study is too small.
Unequal spread
    A small class that spreads more makes chance look like a shift. Where the table, or a feature,
    shows that, its link with the classes is discounted by the ratio of the sandwich to the pooled
    variance.
Batches and sites
    Samples are compared within them, for markers and for stand-ins.
Repeated subjects
    Subjects are averaged. If the outcome varies mostly within subjects (paired samples), each
    subject's mean is removed instead. The other part of the variation is unused.
Over 2,000 features
    The 2,000 most related to the outcome are weighed, under the prior for all. On raw spectra these
    may come from a few broad peaks: pick peaks first.
2,000 samples and a million cells
    It works from cross-products in single precision, and seeks stand-ins among the 500 likeliest
    features.

Families (`families.csv`) are features correlated at 0.5 or more, of which at least one is a marker
with probability 1 − `fdr` although none is that sure alone. Without a sure marker, they need the
whole study's permutation test too. `inclusion.csv` lists every probability from 0.01 up.
"""

from peaksift import hookimpl
from peaksift_plugins.spike_slab.selector import SpikeSlab


@hookimpl
def peaksift_methods() -> dict[str, type]:
    return {"spike_slab": SpikeSlab}
