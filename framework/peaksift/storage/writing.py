"""The one way to write a file: whole or not at all, and with nothing lost.

A hidden record in each folder lists the files that peaksift wrote there, with their checksums. Such
a file is replaced if it is as it was written, and is first moved to `.replaced/` if it has changed.
An input, or any file that the record does not list, is never touched: the command stops.
"""

import hashlib
import json
import os
import re
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from filelock import BaseFileLock, FileLock

from peaksift.datasets.mappings import as_pairs
from peaksift.messages.errors import InputError, disk_fault
from peaksift.messages.terminal import say
from peaksift.migrations.records import unrecorded_names
from peaksift.processes.stopping import stoppable

RECORD, ASIDE = ".peaksift.json", ".replaced"
_RECORD_KEY = "written by peaksift"
_PARTIAL = re.compile(r"\.peaksift-[0-9a-f]{12}\.partial")


@dataclass
class _Record:
    # By file, its checksums. With none, the name is peaksift's and the content is not known.
    checksums: dict[str, list[str]]
    # The fingerprint of the finished run that these files are.
    result: str | None = None


@dataclass(frozen=True)
class OwnFiles:
    """What peaksift writes into one folder.

    A command calls `check` before its work, and `write` after it.
    """

    folder: Path
    inputs: Iterable[str | Path] = ()
    remedy: str = "Move it away, or name another folder with out=."
    # Without a record nothing is left beside the files, and none is ever replaced.
    is_recorded: bool = True

    def check(self, names: Iterable[str]) -> None:
        """Refuse now what `write` is sure to refuse later."""
        record = self._record()
        for name in names:
            with disk_faults(path := self.folder / name):
                # An unrecorded file may hold this very result, which only `write` can tell.
                self._require_free(name, is_ours=name in record.checksums or not self.is_recorded)
                nearest = next(place for place in path.absolute().parents if place.exists())
                # Not tempfile, which on Windows takes a refusal for a clash of names, and loops.
                (probe := nearest / f".peaksift-{os.urandom(6).hex()}.probe").touch()
                probe.unlink()
                if os.name == "nt" and path.is_file():
                    path.open("r+b").close()  # refused while Excel has it open

    def is_free(self, name: str) -> bool:
        return self._obstacle(name, is_ours=name in self._record().checksums) is None

    def write(self, files: Mapping[str, str | bytes], result: str | None = None) -> None:
        """Write in the order given. `result` names the finished run that these files are."""
        contents = {name: c.encode() if isinstance(c, str) else c for name, c in files.items()}
        checksums = {name: _digest(content) for name, content in contents.items()}
        with self.locked(), stoppable():
            record = self._record()
            present = {name: self._checksum(name) for name in files}
            for name in files:
                is_ours = name in record.checksums or present[name] == checksums[name]
                self._require_free(name, is_ours)
            for name in files:
                # Recorded first, beside the old ones: a kill at any point leaves every file known.
                record.checksums.setdefault(name, []).append(checksums[name])
            self._keep(record)
            for name, content in contents.items():
                if present[name] not in (None, *record.checksums[name]):
                    self._move_aside(name)
                _put(self.folder / name, content)
                record.checksums[name] = [checksums[name]]
            self._keep(_Record(record.checksums, result or record.result))

    def remove(self, names: Iterable[str]) -> None:
        """Only those that are as they were written."""
        with self.locked():
            record = self._record()
            for name in list(names):
                path = self.folder / name
                if self.is_as_written(name) and self.is_free(name):
                    with disk_faults(path):
                        path.unlink()
                    del record.checksums[name]
            self._keep(record)

    def remove_folder(self) -> None:
        """The folder stays if anything in it is the user's."""
        self.remove(self._record().checksums)
        with suppress(OSError):
            hidden = {RECORD, Path(lock_at(self.folder / ".lock").lock_file).name}
            if {path.name for path in self.folder.iterdir()} <= hidden:
                for name in hidden:
                    (self.folder / name).unlink(missing_ok=True)
                self.folder.rmdir()

    def is_as_written(self, name: str) -> bool | None:
        """None where the record has no checksum of the file."""
        checksums = self._record().checksums.get(name)
        return self._checksum(name) in checksums if checksums else None

    def result(self) -> str | None:
        """The finished run of which any file is still here."""
        record = self._record()
        return record.result if any(map(self.is_as_written, record.checksums)) else None

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Hold the folder against other commands."""
        make_folder(self.folder)
        if not self.is_recorded:
            yield
            return
        with disk_faults(self.folder):
            held = lock_at(self.folder / ".lock").acquire()
        with held:
            for leftover in self.folder.glob(".*.partial"):
                if _PARTIAL.fullmatch(leftover.name):
                    leftover.unlink()
            yield

    def _obstacle(self, name: str, is_ours: bool) -> str | None:
        """Why the file of this name must stay where it is."""
        path = self.folder / name
        try:
            path.lstat()  # raises another fault for too long a name, or a file in a folder's place
        except FileNotFoundError:
            return None
        if self._is_input(path):
            return "is an input"
        if is_ours and path.is_file() and not path.is_symlink():
            return None
        return "was not written by peaksift" if self.is_recorded else "exists"

    def _require_free(self, name: str, is_ours: bool) -> None:
        if obstacle := self._obstacle(name, is_ours):
            path = self.folder / name
            raise InputError(f"{path} {obstacle}, and is never overwritten. {self.remedy}")

    def _is_input(self, path: Path) -> bool:
        names = [str(name) for name in self.inputs]
        for text in list(names):
            # One text may name several files, as `{plasma:a.csv,saliva:b.csv}` does.
            with suppress(InputError):
                names += as_pairs("", text).values()
        for name in names:
            with suppress(OSError, ValueError):
                if path.samefile(os.path.expanduser(name)):
                    return True
        return False

    def _checksum(self, name: str) -> str | None:
        path = self.folder / name
        with disk_faults(path):
            return _digest(path.read_bytes()) if path.is_file() else None

    def _move_aside(self, name: str) -> None:
        path = self.folder / name
        kept = self.folder / ASIDE / f"{str(self._checksum(name))[:8]}-{path.name}"
        make_folder(kept.parent)
        with disk_faults(path):
            path.replace(kept)
        say(f"The earlier {name} is kept as {kept}.", error=True)

    def _record(self) -> _Record:
        if not self.is_recorded:
            return _Record({})
        return self._stored_record() or _Record({n: [] for n in unrecorded_names(self.folder)})

    def _stored_record(self) -> _Record | None:
        with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
            stored = json.loads((self.folder / RECORD).read_bytes())[_RECORD_KEY]
            files = stored["files"].items()
            checksums = {name: [stamp["sha256"] for stamp in stamps] for name, stamps in files}
            return _Record(checksums, stored["result"])
        return None

    def _keep(self, record: _Record) -> None:
        if not self.is_recorded:
            return
        if (self.folder / RECORD).is_file() and self._stored_record() is None:
            self._require_free(RECORD, is_ours=True)
            self._move_aside(RECORD)
        files = {name: [{"sha256": c} for c in own] for name, own in record.checksums.items()}
        content = {_RECORD_KEY: {"result": record.result, "files": files}}
        _put(self.folder / RECORD, json.dumps(content).encode() + b"\n")


def named_file(path: Path, inputs: Iterable[str | Path] = ()) -> OwnFiles:
    """For the one file that out= names, checked at once. It may exist only as the same result."""
    place = OwnFiles(path.parent, inputs, "Name another file with out=.", is_recorded=False)
    place.check([path.name])
    return place


def texts_in(settings: Any) -> list[str]:
    """Every text among a run's settings: any of them may name an input."""
    if isinstance(settings, dict | list):
        items = settings.values() if isinstance(settings, dict) else settings
        return [text for item in items for text in texts_in(item)]
    return [settings] if isinstance(settings, str) else []


def lock_at(path: Path) -> BaseFileLock:
    """A lock file is empty, so a file with content is someone else's, and is passed over."""
    while path.is_symlink() or path.is_dir() or (path.exists() and path.stat().st_size):
        path = path.with_name(f"{path.name}_")
    return FileLock(path.resolve(), is_singleton=True)


def make_folder(path: Path) -> None:
    with disk_faults(path):
        path.mkdir(parents=True, exist_ok=True)


@contextmanager
def disk_faults(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise disk_fault(error, path) from None


def _put(path: Path, content: bytes) -> None:
    make_folder(path.parent)
    partial = path.with_name(f".peaksift-{os.urandom(6).hex()}.partial")
    with disk_faults(path):
        try:
            partial.write_bytes(content)
            # On Windows, a virus scanner or a reader may hold either file for a moment.
            for _ in range(20 * (os.name == "nt")):
                with suppress(PermissionError):
                    partial.replace(path)
                    return
                time.sleep(0.1)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
