"""Turn a command's outcome into an exit status. Ctrl-C is ours before any library loads."""

import atexit
import gc
import io
import sys

from peaksift.cli import COMMANDS
from peaksift.processes.stopping import STOPPED, quit_on_interrupt

__all__ = ["COMMANDS", "main"]


def main(arguments: list[str] | None = None) -> int:
    """0 when done, 2 for bad input or config, 1 for anything else."""
    if arguments is None:
        quit_on_interrupt()
        # Most objects are libraries', which live to the end: sweeping them is wasted time.
        gc.set_threshold(50_000)
        atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a legacy console lacks β
    from peaksift.cli.dispatch import dispatch
    from peaksift.messages.errors import InputError, PluginFault, disk_fault, is_disk_fault
    from peaksift.messages.terminal import say

    try:
        return dispatch(sys.argv[1:] if arguments is None else arguments, arguments is None)
    except InputError as error:
        say(f"peaksift: {error}", "red", error=True)
        return 2
    except PluginFault as error:
        say(f"peaksift: {error}", "red", error=True)
        return 1
    except OSError as error:
        if not is_disk_fault(error):
            raise
        say(f"peaksift: {disk_fault(error)}", "red", error=True)
        return 2
    except KeyboardInterrupt:
        say(STOPPED, error=True)
        return 1
    except MemoryError:
        say("peaksift: out of memory. Lower n_jobs, or narrow the data.", "red", error=True)
        return 1
