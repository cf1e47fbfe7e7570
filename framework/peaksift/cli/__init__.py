"""The `peaksift` command."""

# Each is the function of its name in commands/ under its name, imported only when it is called.
COMMANDS = (
    *("adapt", "compare", "inspect", "new-plugin", "plugins", "predict", "process", "report"),
    *("ui", "validate"),
)
