"""Each kind of outcome's way with a later cohort."""

from peaksift.outcomes.kind import OutcomeKind
from peaksift.transfer.kind import Transfer
from peaksift.transfer.of_classes import OfClasses
from peaksift.transfer.of_survival import OfSurvival
from peaksift.transfer.of_values import OfValues

_BY_NAME = {"classes": OfClasses(), "continuous": OfValues(), "survival": OfSurvival()}


def transfer_for(kind: OutcomeKind) -> Transfer:
    return _BY_NAME[kind.name]
