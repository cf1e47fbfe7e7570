"""The few terms that a report cannot avoid. The manual's glossary is made from these too."""

TERMS = {
    "AUC": "The chance that a case scores above a control. 0.5 is a coin, and 1 is perfect.",
    "balanced accuracy": "The mean of the shares of each class that are called rightly.",
    "block": "One assay's table, where several assays were run on the same people.",
    "C-index": "The chance that of two subjects, the one with the higher risk has the event first.",
    "calibration": "Whether predicted probabilities come true as often as they say.",
    "condition": "What a sweep asks of a method: the data, outcome, error model and validator.",
    "covariate": "Something known already, such as age. A peak must add to what it tells.",
    "family": "Features that are so closely correlated that they carry one signal.",
    "feature": "One measured column: a peak, a lipid, a protein.",
    "folds": "Parts into which the subjects are split. Each is predicted by a model that was "
    "chosen and fitted without it.",
    "guess": "A feature that the model predicts with, though nothing shows that it matters.",
    "halves": "Two separate halves of the subjects, each of which chooses its own panel.",
    "interval": "The range of values that fit the data. A 95% interval misses once in twenty.",
    "lockbox": "A second file that plays no part in any choice, and is scored once.",
    "panel": "The few features that are proposed for an assay.",
    "R²": "The share of an amount's variance that is predicted. Below 0, the mean does better.",
    "sensitivity": "The share of the cases that are called cases.",
    "specificity": "The share of the controls that are called controls.",
    "specimen": "One vial. Its rows are technical replicates, and are averaged.",
    "stand-in": "A member of the panel that helps to predict, but is not shown to be a marker.",
    "subject": "One person or animal. All of its samples are held out together.",
    "sure marker": "A feature that passes a limit on false discoveries, by default one in ten.",
}


def terms_in(page: str) -> dict[str, str]:
    """Those that begin a word of the page. Its embedded pictures have no such words."""
    text = str(page).lower().replace(">", " ")
    return {term: meaning for term, meaning in TERMS.items() if f" {term.lower()}" in text}
