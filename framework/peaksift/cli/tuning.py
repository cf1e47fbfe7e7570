"""What a tuner needs: each job's objective, and settings that make the search repeatable."""

from dataclasses import replace

from peaksift.comparison.finding import without_lockbox
from peaksift.comparison.labels import is_of_method
from peaksift.config.grammar import Interval
from peaksift.config.invocation import Invocation
from peaksift.messages.errors import InputError
from peaksift.storage.run_folder import Summary, kind_in
from peaksift.validation.metrics import metric_named, objective_named


def objective_of(summary: Summary, objective: str | None) -> float | None:
    """None for a run that must not be picked. A lockbox has no part in it."""
    if summary["status"] != "finished" or summary["leaks"]:
        return None
    key = objective or kind_in(summary).headline
    if metric_named(key).is_of_panel and not summary["panel"]:
        return None
    return without_lockbox(summary).get(key)


def is_tuned(invocation: Invocation) -> bool:
    has_interval = any(isinstance(values[0], Interval) for values in invocation.values.values())
    return has_interval or invocation.of_hydra("hydra/sweeper") == "optuna"


def for_the_tuner(invocation: Invocation) -> Invocation:
    """With a seed, a repeated command tries the same settings, and so finds its finished jobs."""
    if not is_tuned(invocation):
        return invocation
    for key in (key for key in invocation.swept if not is_of_method(key)):
        raise InputError(
            f"A tuner would pick the easiest or luckiest {key}, which is no better method. Give "
            f"{key} one value."
        )
    objective = invocation.one("objective")
    is_loss = objective and objective_named(objective).direction == "lower"
    usual = {
        "hydra/sweeper": "optuna",
        "hydra.sweeper.direction": "minimize" if is_loss else "maximize",
        "hydra.sweeper.n_trials": 20,
        # A pairing that cannot work costs one trial.
        "hydra.sweeper.max_failure_rate": 1.0,
    }
    if invocation.of_hydra("hydra/sweeper/sampler") != "grid":
        usual["hydra.sweeper.sampler.seed"] = invocation.one("seed")
    words = [f"{key}={value}" for key, value in usual.items() if invocation.of_hydra(key) is None]
    return replace(invocation, for_hydra=[*words, *invocation.for_hydra])
