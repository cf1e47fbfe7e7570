"""General-purpose classifiers, and forward selection around any of them."""

from peaksift import hookimpl
from peaksift_plugins.learners.adaboost import AdaBoost
from peaksift_plugins.learners.cox import Cox
from peaksift_plugins.learners.forest import RandomForest
from peaksift_plugins.learners.forward import Forward
from peaksift_plugins.learners.gaussian import LDA, QDA, Mahalanobis, NaiveBayes
from peaksift_plugins.learners.linear import Logistic, Ridge
from peaksift_plugins.learners.linear_score import LinearScore
from peaksift_plugins.learners.pls import PLSDA
from peaksift_plugins.learners.svm import SVM
from peaksift_plugins.learners.tree import Tree


@hookimpl
def peaksift_methods() -> dict[str, type]:
    return {
        "logistic": Logistic,
        "ridge": Ridge,
        "cox": Cox,
        "linear_score": LinearScore,
        "random_forest": RandomForest,
        "svm": SVM,
        "pls_da": PLSDA,
        "adaboost": AdaBoost,
        "tree": Tree,
        "naive_bayes": NaiveBayes,
        "lda": LDA,
        "qda": QDA,
        "mahalanobis": Mahalanobis,
        "forward": Forward,
    }
