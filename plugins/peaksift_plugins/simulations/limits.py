"""Refuse a simulation that would fill the memory, before it is drawn."""

from peaksift import InputError

_MOST_VALUES = 500_000_000


def check_size(samples: int, features: int, keys: str) -> None:
    if samples * features > _MOST_VALUES:
        raise InputError(
            f"{samples:,} samples of {features:,} values exceed the limit of {_MOST_VALUES:,} "
            f"simulated values. Lower {keys}."
        )
