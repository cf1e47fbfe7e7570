"""`peaksift new-plugin NAME`."""

import keyword
import re
from pathlib import Path
from typing import Literal

import jinja2

from peaksift.contract.groups import BLANK
from peaksift.contract.registry import registry
from peaksift.messages.errors import InputError
from peaksift.messages.terminal import say
from peaksift.storage.writing import OwnFiles

Interface = Literal[
    "selector",
    "classifier",
    "normalizer",
    "preprocessor",
    "validator",
    "data",
    "error_model",
    "format",
]


def new_plugin(name: str, *, interface: Interface = "selector", out: Path | None = None) -> None:
    """Write a small installable package with one working method and its test.

    interface= is selector, classifier, normalizer, preprocessor, validator, data, error_model or
    format. The package goes in the folder NAME, or in out=.
    """
    option = name.replace("-", "_").lower().removeprefix("peaksift_")
    cls = option.title().replace("_", "")
    if not re.fullmatch(r"[a-z][a-z0-9_]*", option) or keyword.iskeyword(cls):
        raise InputError(
            f"'{name}' cannot name a plugin. Use letters, digits and _, as in top_peaks."
        )
    if option in BLANK.values() or option == "plugins" or (interface, option) in registry().methods:
        raise InputError(f"The name {interface}={option} is taken. Choose another.")
    folder = out or Path(name)
    if folder.exists() and (folder.is_file() or any(folder.iterdir())):
        raise InputError(
            f"{folder} exists and is never overwritten. Name another folder with out=."
        )
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        keep_trailing_newline=True,
        undefined=jinja2.StrictUndefined,
    )
    package = f"peaksift_{option}"
    files = {
        "pyproject.toml": "pyproject.toml",
        "README.md": "README.md",
        f"src/{package}/__init__.py": f"{interface}.py",
        f"tests/test_{option}.py": "test.py",
    }
    words = {"option": option, "cls": cls, "package": package, "group": interface}
    OwnFiles(folder, is_recorded=False).write(
        {path: templates.get_template(f"{t}.jinja").render(words) for path, t in files.items()}
    )
    say(f"Wrote {folder}. Your method is in {folder / 'src' / package / '__init__.py'}. Next:")
    say(f"  pip install -e '{folder.resolve()}[test]'")
    say(f"  pytest '{folder}'")
    say("  peaksift inspect FILE" if interface == "format" else f"  peaksift {interface}={option}")
