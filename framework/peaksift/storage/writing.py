"""The one way to write a file: whole or not at all, and never over what is the user's."""

import hashlib
import json
import os
import re
import time
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from filelock import BaseFileLock, FileLock

from peaksift.messages.errors import InputError, disk_fault
from peaksift.messages.notices import note
from peaksift.processes.stopping import stoppable
from peaksift.storage.signatures import looks_like_ours

RECORD, ASIDE = ".peaksift.json", ".replaced"
_RECORD_BEGINS = b'{"written by peaksift": '
_PARTIAL = re.compile(r"\.peaksift-[0-9a-f]{12}\.partial")

# `likely`: a remnant of ours, or from a release that kept no record. It is moved, not destroyed.
_Owner = Literal["nobody", "peaksift", "likely", "user"]


@dataclass(frozen=True)
class OwnFiles:
    """What peaksift writes into one folder, where a hidden record keeps each file's digest.

    A command calls `check` before its work, and `write` after it.
    """

    folder: Path
    inputs: Iterable[str | Path] = ()
    remedy: str = "Move it away, or name another folder with out=."
    # Without a record nothing is left beside the files, and none is ever replaced.
    is_recorded: bool = True
    # Files that a run's own summary lists, where the record is lost.
    vouched: Iterable[str] = ()

    def check(self, names: Iterable[str]) -> None:
        """Refuse now what `write` would refuse later."""
        stamps = self._record()["files"]
        for name in names:
            with disk_faults(path := self.folder / name):
                self._require(name, self._owner(name, stamps))
                nearest = next(place for place in path.absolute().parents if place.exists())
                # Not tempfile, which on Windows takes a refusal for a clash of names, and loops.
                (probe := nearest / f".peaksift-{os.urandom(6).hex()}.probe").touch()
                probe.unlink()
                if os.name == "nt" and path.is_file():
                    path.open("r+b").close()  # refused while Excel has it open

    def is_free(self, name: str) -> bool:
        return self._owner(name, self._record()["files"]) != "user"

    def write(self, files: Mapping[str, str | bytes], result: str | None = None) -> None:
        """Write in the order given. `result` names the finished run that these files are."""
        new = {name: c.encode() if isinstance(c, str) else c for name, c in files.items()}
        with self.locked(), stoppable():
            record = self._record()
            owners = {name: self._owner(name, record["files"], new[name]) for name in new}
            for name, owner in owners.items():
                self._require(name, owner if self.is_recorded or owner != "likely" else "user")
            # Recorded first, beside the old digests: a kill at any point leaves every file known.
            both = {name: [_stamp(new[name]), *record["files"].get(name, ())] for name in new}
            self._keep(record | {"files": record["files"] | both})
            for name, content in new.items():
                if owners[name] == "likely":
                    self._set_aside(name)
                _put(self.folder / name, content)
            now = record["files"] | {name: stamps[:1] for name, stamps in both.items()}
            self._keep({"result": result or record["result"], "files": now})

    def remove(self, names: Iterable[str]) -> None:
        """Only what the record proves to be ours."""
        with self.locked():
            record = self._record()
            for name in {*names} & record["files"].keys():
                if self._owner(name, record["files"]) == "peaksift":
                    with disk_faults(self.folder / name):
                        (self.folder / name).unlink()
                    del record["files"][name]
            self._keep(record)

    def remove_folder(self) -> None:
        """The folder stays if anything in it is the user's."""
        self.remove(self._record()["files"])
        with suppress(OSError):
            own = {self._record_file().name, Path(lock_at(self.folder / ".lock").lock_file).name}
            if {path.name for path in self.folder.iterdir()} <= own:
                for name in own:
                    (self.folder / name).unlink(missing_ok=True)
                self.folder.rmdir()

    def is_as_written(self, name: str) -> bool | None:
        """None where the record does not know the file."""
        if not (stamps := self._record()["files"].get(name)):
            return None
        with suppress(OSError):
            return _digest((self.folder / name).read_bytes()) in (s["sha256"] for s in stamps)
        return False

    def result(self) -> str | None:
        """The finished run of which any file is still here."""
        record = self._record()
        return record["result"] if any(map(self.is_as_written, record["files"])) else None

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

    def _owner(self, name: str, stamps: dict[str, Any], new: bytes = b"") -> _Owner:
        path = self.folder / name
        if not os.path.lexists(path):
            with suppress(FileNotFoundError):
                path.stat()  # raises for too long a name, and for a file in a folder's place
            return "nobody"
        if path.is_symlink() or not path.is_file() or self._is_input(path):
            return "user"
        whole, known = path.read_bytes(), stamps.get(name, ())
        # After a power cut, some file systems fill the end of a file with zeros.
        left = whole.rstrip(b"\0")
        if _digest(whole) in (stamp["sha256"] for stamp in known):
            return "peaksift"
        if new.startswith(left) if self.is_recorded else new == whole:
            return "nobody"
        if known:
            return "likely" if any(_is_cut_from(left, stamp) for stamp in known) else "user"
        if not self.is_recorded:
            # It may be the same table of samples again, which only `write` can tell.
            return "likely" if left.startswith(b"sample") else "user"
        return "likely" if name in self.vouched or looks_like_ours(path) else "user"

    def _is_input(self, path: Path) -> bool:
        # A text may name several files, as `{plasma:a.csv,saliva:b.csv}` does.
        inner = (
            re.findall(r"[{,][^:]+: *['\"]?(.+?)['\"]? *(?=[,}])", str(t)) for t in self.inputs
        )
        for named in (*self.inputs, *(name for names in inner for name in names)):
            with suppress(OSError, ValueError):
                if path.samefile(os.path.expanduser(named)):
                    return True
        return False

    def _require(self, name: str, owner: _Owner) -> None:
        if owner == "user":
            path = self.folder / name
            cause = "exists"
            if self._is_input(path):
                cause = "is an input"
            elif self.is_recorded:
                was_ours = name in self._record()["files"]
                cause = "has been changed" if was_ours else "was not written by peaksift"
            raise InputError(f"{path} {cause}, and is never overwritten. {self.remedy}")

    def _set_aside(self, name: str) -> None:
        path = self.folder / name
        with disk_faults(path):
            kept = self.folder / ASIDE / f"{_digest(path.read_bytes())[:8]}-{path.name}"
            make_folder(kept.parent)
            path.replace(kept)
        note(f"The earlier {name} is kept as {kept}.")

    def _record_file(self) -> Path:
        path = self.folder / RECORD
        while os.path.lexists(path):
            with suppress(OSError):
                if _RECORD_BEGINS.startswith(path.read_bytes()[: len(_RECORD_BEGINS)].strip(b"\0")):
                    break
            path = path.with_name(f"{path.name}_")
        return path

    def _record(self) -> dict[str, Any]:
        with suppress(OSError, ValueError, KeyError, TypeError):
            if self.is_recorded:
                (record,) = json.loads(self._record_file().read_bytes()).values()
                return {"result": record["result"], "files": dict(record["files"])}
        return {"result": None, "files": {}}

    def _keep(self, record: dict[str, Any]) -> None:
        if self.is_recorded:
            _put(self._record_file(), _RECORD_BEGINS + json.dumps(record).encode() + b"}\n")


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


def _stamp(content: bytes) -> dict[str, Any]:
    return {"size": len(content), "sha256": _digest(content), "beginnings": _beginnings(content)}


def _beginnings(content: bytes) -> list[int]:
    """Checksums of the first 1, 2, 4, ... bytes, by which a file that was cut is still known."""
    return [zlib.crc32(content[: 2**power]) for power in range(len(content).bit_length())]


def _is_cut_from(left: bytes, stamp: dict[str, Any]) -> bool:
    found = _beginnings(left)
    return bool(len(left) < stamp["size"] and found == stamp["beginnings"][: len(found)])
