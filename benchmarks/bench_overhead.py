"""What the framework itself costs: start-up, a sweep's jobs, the demo and the presets."""

from functools import partial

from benchmarks.harness import QUICK, best_time, command_cost, publish, python_cost, run, scratch
from tests.support import summaries

# uh2020 takes minutes, and has a benchmark of its own.
PRESETS = ("galligan2013", "kuschner2010", "wong2014", "fushiki2006")
BASICS = "import sklearn, pandas"
LIBRARIES = "import sklearn.linear_model, pandas, matplotlib, mlflow"
# Each command's words, its exit status, and the imports that it is set against.
STARTS = {
    "--help": (0, BASICS),
    "plugins": (0, BASICS),
    "selecter=lasso": (2, BASICS),
    "selector=laso": (2, BASICS),
    "": (0, LIBRARIES),
}


def starts(folder):
    """Commands and baselines take turns, so that a slow spell of the machine meets both."""
    seconds = {key: [] for key in (BASICS, *STARTS, LIBRARIES)}
    for _ in range(1 if QUICK else 7):
        for key, times in seconds.items():
            words = ["-m", "peaksift", *key.split()] if key in STARTS else ["-c", key]
            times.append(python_cost(words, folder, STARTS.get(key, [0])[0]).seconds)
    median = {key: sorted(times)[len(times) // 2] for key, times in seconds.items()}
    return [
        {
            "Command": f"`{f'peaksift {words}'.strip()}`",
            "Seconds": f"{median[words]:.2f}",
            "Baseline": f"`{baseline}`",
            "Its seconds": f"{median[baseline]:.2f}",
            "Ratio": f"{median[words] / median[baseline]:.2f}",
        }
        for words, (_, baseline) in STARTS.items()
    ]


def beyond_computation(jobs, folder):
    cost = command_cost("-m", f"seed=range({jobs})", f"out={jobs}", cwd=folder)
    return cost.seconds - sum(run["seconds"] for run in summaries(folder / str(jobs)).values())


def with_a_cut():
    rules = [["threshold.rule=probable"], ["threshold.rule=specificity"]]
    plain, learned = (best_time(partial(run, *words), 1 if QUICK else 2) for words in rules)
    publish(
        "threshold",
        f"A threshold rule makes the default run {learned / plain:.1f} times as long, "
        "without start-up and MLflow.",
    )


def main():
    with_a_cut()
    with scratch() as folder:
        command_cost("tracking.enabled=false", cwd=folder)  # compiles the kernels
        costs = {"`peaksift`, making its MLflow store": command_cost(cwd=folder)}
        publish("start", starts(folder))
        for preset in () if QUICK else PRESETS:
            # The first of the two may compile.
            both = [
                command_cost(f"experiment={preset}", f"out={preset}{k}", cwd=folder) for k in "12"
            ]
            costs[f"`peaksift experiment={preset}`"] = min(both)
        many = 4 if QUICK else 22
        per_job = (beyond_computation(many, folder) - beyond_computation(2, folder)) / (many - 2)
    rows = [
        {"Command": name, "Seconds": f"{cost.seconds:.1f}", "Peak GB": f"{cost.gigabytes:.2f}"}
        for name, cost in costs.items()
    ]
    each = "Each further job of a sweep, beyond its computation"
    publish("overhead", [*rows, {"Command": each, "Seconds": f"{per_job:.2f}", "Peak GB": ""}])
