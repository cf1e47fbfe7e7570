"""Plain versions of the network's arithmetic, and scikit-learn's forward selection."""

from collections import Counter
from itertools import combinations_with_replacement
from math import log2

import numpy as np
import pandas as pd

from peaksift import create, subject_folds


def information(a, b):
    n, of_a, of_b = len(a), Counter(a), Counter(b)
    cells = Counter(zip(a, b, strict=True)).items()
    return sum(count / n * log2(count * n / (of_a[x] * of_b[y])) for (x, y), count in cells)


def information_given(a, b, given):
    parts = (given == level for level in set(given))
    return sum(part.mean() * information(a[part], b[part]) for part in parts)


def brute_force(values, labels):
    """The best MI over every pair of cuts between distinct values."""
    return max(
        information(((values > low).astype(int) + (values > high)).tolist(), labels.tolist())
        for low, high in combinations_with_replacement(np.unique(values), 2)
    )


def network(bins, labels, threshold, drop):
    """The first level and the arcs, by the paper's own steps."""
    columns = list(bins.T)
    alone = [information(column, labels) for column in columns]
    passed = [i for i, bits in enumerate(alone) if bits > threshold]
    level = threshold * np.log(3) / np.log(len(set(labels)))
    arcs, demoted = set(), set()
    for i in passed:
        for j, column in enumerate(columns):
            if j == i or information(columns[i], column) <= level:
                continue
            if j in passed:
                left = information_given(labels, column, columns[i])
                if information_given(labels, columns[i], column) <= left:
                    continue
                if left < (1 - drop) * alone[j]:
                    demoted.add(j)
            arcs.add((i, j))
    return set(passed) - demoted, arcs


def correlated_markers(seed, rows, correlation=0.5):
    """Ten markers, each shifted by 1.2 SD and equally correlated within a class, and 20 others."""
    rng = np.random.default_rng(seed)
    labels, values = np.arange(rows) % 2, rng.normal(size=(rows, 30))
    common = np.sqrt(correlation) * rng.normal(size=(rows, 1)) + 1.2 * labels[:, None]
    values[:, :10] = np.sqrt(1 - correlation) * values[:, :10] + common
    return pd.DataFrame(values).add_prefix("f"), pd.Series(labels).astype("category")


def sure_calls(classify, rows, correlation, studies):
    """The shares of new subjects called above 99%, of those calls wrong, and of all calls wrong."""
    sure, wrong = [], []
    for seed in range(studies):
        X, y = correlated_markers(seed, rows + 1000, correlation)
        model = create("selector", "bayes_net", classify=classify, random_state=seed)
        found = model.fit(X[:rows], y[:rows]).predict_proba(X[rows:])
        sure.append(found.max(axis=1) > 0.99)
        wrong.append(found.argmax(axis=1) != y[rows:].to_numpy())
    return (
        np.mean(sure),
        np.array(wrong)[np.array(sure)].mean() if np.any(sure) else np.nan,
        np.mean(wrong),
    )


def sequential_panel(X, y, seed, folds=10):
    """SequentialFeatureSelector with LDA, on the inner folds that `forward` takes at this seed."""
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
    from sklearn.feature_selection import SequentialFeatureSelector
    from sklearn.model_selection import PredefinedSplit

    fold = subject_folds(y, np.arange(len(y)), folds, np.random.default_rng(seed))
    search = SequentialFeatureSelector(
        LinearDiscriminantAnalysis(),
        tol=1e-9,
        cv=PredefinedSplit(fold),
        scoring=lambda model, X, y: float((model.predict(X) == y).sum()),
    )
    return X.columns[search.fit(X.to_numpy(), y.array.codes).get_support()].tolist()


def shifted(seed, rows=90, features=8, classes=2, shift=1.0, mixing=0.4):
    """Correlated normal features, of which the first three differ between the classes."""
    rng = np.random.default_rng(seed)
    labels = np.arange(rows) % classes
    values = rng.normal(size=(rows, features)) + mixing * rng.normal(size=(rows, 1))
    values[:, :3] += shift * labels[:, None]
    names = [f"f{column}" for column in range(features)]
    return pd.DataFrame(values, columns=names), pd.Series(labels).astype("category")
