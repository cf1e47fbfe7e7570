"""The exports of the lab's software. Each module that sets `FORMAT` is offered under its name."""

import pkgutil
from importlib import import_module

from peaksift import hookimpl


@hookimpl
def peaksift_methods() -> dict[str, type]:
    names = [module.name for module in pkgutil.iter_modules(__path__)]
    modules = {name: import_module(f"{__name__}.{name}") for name in names}
    return {name: module.FORMAT for name, module in modules.items() if hasattr(module, "FORMAT")}
