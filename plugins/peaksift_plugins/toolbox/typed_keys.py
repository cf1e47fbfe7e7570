"""`data.` keys as users type them: written for pasting into a shell, and read as lists."""

import re

from peaksift.tools import shell_word


def pasteable(key: str, value: object) -> str:
    """
    >>> pasteable("blank", "Solvent_Blank"), pasteable("subject_pattern", "^([^_]+)")[1:-1]
    ('data.blank=Solvent_Blank', 'data.subject_pattern=^([^_]+)')
    """
    # A pattern is never read as a list, so inner quotes would only make it harder to read.
    is_bare = key == "subject_pattern" and not re.search("""[,'"]""", str(value))
    is_bare |= key in ("classes", "where") and str(value).startswith("{")
    return shell_word(f"data.{key}={value if is_bare else typed(value)}")


def typed(value: object) -> str:
    """A value as the command line takes it."""
    if isinstance(value, list):
        return "[" + ",".join(map(typed, value)) + "]"
    text = str(value)
    if text != "null" and not re.search(r"""[,'"\[\]{}()]""", text):
        return text
    escaped = re.sub(r'(\\*)("|$)', lambda m: m[1] * 2 + ("\\" + m[2] if m[2] else ""), text)
    return f'"{escaped}"'


def as_list(value: str | list[str] | None) -> list[str]:
    return [value] if isinstance(value, str) else value or []
