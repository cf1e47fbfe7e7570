"""Turn a command's outcome into an exit status. Ctrl-C is ours before any library loads."""

import atexit
import codecs
import gc
import io
import re
import sys
import unicodedata

from peaksift.cli import COMMANDS
from peaksift.processes.stopping import STOPPED, quit_on_interrupt

__all__ = ["COMMANDS", "main"]
_IN_ASCII = "peaksift"
_SIGNS = dict(
    zip("≤≥−×±…‘’²─", ["<=", ">=", "-", "x", "+-", "...", "'", "'", "2", "-"], strict=True)
)


def _spelt_out(error: UnicodeError) -> tuple[str, int]:
    """A legacy code page, as Windows gives a pipe, lacks ≤ and β."""
    assert isinstance(error, UnicodeEncodeError)
    sign = error.object[error.start]
    greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(sign, ""))
    spelt = greek[2].lower() if greek else sign.encode("unicode_escape").decode()
    return _SIGNS.get(sign, spelt), error.start + 1


def main(arguments: list[str] | None = None) -> int:
    """0 when done, 2 for bad input or config, 1 for anything else."""
    if arguments is None:
        quit_on_interrupt()
        # Most objects are libraries', which live to the end: sweeping them is wasted time.
        gc.set_threshold(50_000)
        atexit.register(gc.freeze)
    codecs.register_error(_IN_ASCII, _spelt_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_IN_ASCII)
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
