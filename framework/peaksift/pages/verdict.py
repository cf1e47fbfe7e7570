"""Two plain sentences on whether a run's signal and its panel will hold."""

from collections.abc import Sequence

from peaksift.engine.differences import DIFFERS
from peaksift.outcomes.kinds import KINDS
from peaksift.pages.wording import interval_text, metric_name, metric_text

# An interval that clears chance by less than this share of its margin calls for a second test.
_CLOSE = 0.25


def verdict(metrics: dict[str, float], panel: list[str], draws: int) -> str:
    sentences = []
    key = next((key for key in KINDS if key in metrics), None)
    if key is not None:
        interval = interval_text(key, metrics)
        figure = f"{metric_name(key)} {metric_text(key, metrics[key])}"
        figure += f", 95% interval {interval}" if interval else ""
        figure += f", mean of {draws} draws" if draws > 1 else ""
        lead = metrics[key] - KINDS[key].chance
        margin = metrics[key] - metrics.get(f"{key}_low", metrics[key])
        if lead <= margin or metrics.get("p_value", 0) > 0.05:
            sentences.append(f"This run does not show prediction beyond chance ({figure}).")
        elif lead <= margin * (1 + _CLOSE) and "p_value" not in metrics:
            sentences.append(
                f"Prediction is barely above chance ({figure}): test it with permutations=99."
            )
        else:
            sentences.append(f"Held-out samples are predicted better than chance ({figure}).")
    if not panel:
        sentences.append("No feature was selected.")
    elif "stability" in metrics:
        stability = metrics["stability"]
        # Nogueira et al. (2018) take these cut-offs from Fleiss's kappa.
        if stability < 0.4:
            finding = "mostly different panels, so expect many of these markers to change"
        elif stability < 0.75:
            finding = "partly the same panel, so expect some of these markers to change"
        else:
            finding = "much the same panel"
        sentences.append(
            f"Disjoint halves of the subjects chose {finding} (stability {stability:z.2f})."
        )
    return " ".join(sentences)


def three_answers(different: int, roles: Sequence[str]) -> str:
    """What differs, what is sure and what to assay are three questions, with three answers."""
    text = f"{different} feature(s) differ with the outcome, each tested alone (q ≤ {DIFFERS})."
    sure, helpers = (sum(role == wanted for role in roles) for wanted in ("marker", "stand-in"))
    if not sure and not helpers:
        return text
    text += f" The panel holds {sure} sure marker(s)"
    if not helpers:
        return f"{text}."
    return (
        f"{text} and {helpers} stand-in(s). A stand-in helps to predict, but other peaks could "
        "take its place."
    )
