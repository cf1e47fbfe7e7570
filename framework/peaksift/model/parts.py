"""A model as the named parts that model.zip stores, and back."""

from dataclasses import fields
from typing import Any

from peaksift.contract.classifier import Classifier
from peaksift.contract.selector import Selector
from peaksift.contract.transformers import Transformer
from peaksift.datasets.people import People
from peaksift.model.development import Development
from peaksift.model.final import FinalModel, Reading
from peaksift.outcomes.calibration.refits import Recalibration
from peaksift.outcomes.kinds import stored_kind
from peaksift.pipeline.fitted import Selection
from peaksift.pipeline.predictor import Predictor
from peaksift.pipeline.preparation import Preparation

Parts = dict[str, Any]
_SAME_AS_SELECTOR = "selector"


def parts_of(model: FinalModel) -> Parts:
    predictor, development = model.predictor, dict(vars(model.development))
    is_selector = (
        predictor.classifier is not None and predictor.classifier is model.selection.selector
    )
    return {
        **vars(model.preparation),
        **vars(model.selection),
        "task": model.kind.name,
        "labels": model.labels,
        "baseline": predictor.baseline,
        "covariates": predictor.covariates,
        "clinical": predictor.clinical,
        "classifier": _SAME_AS_SELECTOR if is_selector else predictor.classifier,
        "combiner": predictor.combiner,
        "recalibration": predictor.recalibration and predictor.recalibration._asdict(),
        "cut": model.cut,
        "prevalence": model.prevalence,
        "reader": (model.reading.source, model.reading.settings),
        "layout": model.reading.layout,
        "sample_columns": model.reading.sample_columns,
        "ranges": development.pop("ranges"),
        "development": development,
    }


def model_of(parts: Parts, people: list[People]) -> FinalModel:
    """Raises ValueError where a step is not of the kind that its place needs."""
    preparation = Preparation(**{part.name: parts[part.name] for part in fields(Preparation)})
    selection = Selection(**{part.name: parts[part.name] for part in fields(Selection)})
    is_selector = parts["classifier"] == _SAME_AS_SELECTOR
    predictor = Predictor(
        kind=stored_kind(parts["labels"], parts["task"]),
        baseline=parts["baseline"],
        covariates=parts["covariates"],
        clinical=parts["clinical"],
        classifier=parts["selector" if is_selector else "classifier"],
        combiner=parts["combiner"],
        recalibration=parts["recalibration"] and Recalibration(**parts["recalibration"]),
    )
    _require(Transformer, *preparation.transformers)
    _require(Selector | None, selection.reducer, selection.selector)
    _require(Classifier | None, predictor.classifier, predictor.clinical, predictor.combiner)
    source, settings = parts["reader"]
    return FinalModel(
        preparation=preparation,
        selection=selection,
        predictor=predictor,
        cut=parts["cut"],
        prevalence=parts["prevalence"],
        reading=Reading(source, settings, parts["layout"], parts["sample_columns"]),
        development=Development(**parts["development"], ranges=parts["ranges"]),
        people=people,
    )


def _require(interface: Any, *steps: object) -> None:
    if not all(isinstance(step, interface) for step in steps):
        raise ValueError("one of its steps is not a peaksift method")
