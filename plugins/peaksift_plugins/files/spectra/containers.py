"""List and read the files of a folder, zip or tar. Nothing is unpacked to disk."""

import gzip
import io
import lzma
import os
import re
import stat
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any, NamedTuple

from peaksift import InputError
from peaksift_plugins.files.cells.limits import check_limit
from peaksift_plugins.files.spectra import limits
from peaksift_plugins.files.spectra.spectrum import Unreadable

_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError)
_WORKBOOK_PARTS = {"[Content_Types].xml", "mimetype"}
_LARGEST_TAR_HEADER = 100_000


class Member(NamedTuple):
    # From the container's top, with `/` between folders.
    name: str
    size: int
    open: Callable[[], IO[bytes] | None]


def is_container(path: Path) -> bool:
    return path.is_dir() or _is_zip(path) or _is_tar(path)


@contextmanager
def members_of(path: Path) -> Iterator[list[Member]]:
    """In the order in which they are quickest to read. A plain file is its own only member."""
    try:
        if path.is_dir():
            yield _checked(_walk(path), path, packed=False)
        elif _is_zip(path):
            with zipfile.ZipFile(path) as archive:
                yield _checked(_zipped(archive, path), path)
        elif _is_tar(path):
            with tarfile.open(path, tarinfo=_TarEntry) as tar:
                yield _checked(_tarred(tar, path), path)
        else:
            yield [_on_disk(path.name, path)]
    except (*_DAMAGE, NotImplementedError, UnicodeError) as error:
        reason = getattr(error, "strerror", None) or error
        where = getattr(error, "filename", None) or path
        raise InputError(f"{where} cannot be read: {reason}. Check or copy it again.") from None


def content_of(member: Member, name: str) -> bytes:
    """The bytes, gunzipped if they need it."""
    check_limit(name, member.size, limits.MOST_FILE_BYTES, "bytes", limits.FEWER)
    with member.open() or io.BytesIO() as file:
        content = file.read(member.size)
    if not member.name.lower().endswith(".gz") or not content.startswith(b"\x1f\x8b"):
        return content
    try:
        with gzip.open(io.BytesIO(content)) as packed:
            # Measured first, so that a file past the limit takes no memory.
            size = packed.seek(limits.MOST_FILE_BYTES + 1)
            check_limit(name, size, limits.MOST_FILE_BYTES, "bytes unpacked", limits.FEWER)
            packed.seek(0)
            return packed.read()
    except _DAMAGE:
        raise Unreadable("are truncated or damaged gzip data") from None


def _is_zip(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            if file.read(2) != b"PK":
                return False
        with zipfile.ZipFile(path) as archive:
            return _WORKBOOK_PARTS.isdisjoint(archive.namelist())
    except (*_DAMAGE, NotImplementedError, UnicodeError):
        return path.suffix.lower() == ".zip"


def _is_tar(path: Path) -> bool:
    return bool(re.search(r"\.(tar(\.(gz|bz2|xz))?|tgz|tbz2?|txz)$", path.name.lower()))


class _TarEntry(tarfile.TarInfo):
    def _proc_member(self, tar: tarfile.TarFile) -> Any:
        # tarfile reads an extended header whole, whatever size it claims.
        if self.type in b"xXgLK" and self.size > _LARGEST_TAR_HEADER:
            raise tarfile.TarError("a header is too long")
        return super()._proc_member(tar)  # type: ignore[misc]


def _on_disk(name: str, path: Path) -> Member:
    return Member(name, path.stat().st_size, lambda: path.open("rb"))


def _walk(top: Path) -> Iterator[Member]:
    seen = set()
    for folder, inner, files in os.walk(top, onerror=_raise, followlinks=True):
        if (real := os.path.realpath(folder)) in seen:
            inner.clear()
            continue
        seen.add(real)
        inner[:] = sorted(name for name in inner if not name.startswith("."))
        for path in (Path(folder, name) for name in sorted(files)):
            if path.is_file():
                # A name in a legacy code page would not survive being written to a report.
                name = os.fsencode(path.relative_to(top).as_posix()).decode(errors="replace")
                yield _on_disk(name, path)


def _raise(error: OSError) -> None:
    raise error


def _zipped(archive: zipfile.ZipFile, path: Path) -> Iterator[Member]:
    for entry in archive.infolist():
        name = _inside(entry.filename, stat.S_ISLNK(entry.external_attr >> 16), path)
        # The other methods cannot be unpacked within a bound.
        if entry.flag_bits & 1 or entry.compress_type > zipfile.ZIP_DEFLATED:
            raise InputError(
                f"'{name}' in {path} is encrypted, or packed by a method other than deflate. "
                "Unpack the archive, and name its folder."
            )
        if not entry.filename.endswith(("/", "\\")):
            yield Member(name, entry.file_size, partial(archive.open, entry))


def _tarred(tar: tarfile.TarFile, path: Path) -> Iterator[Member]:
    for count, entry in enumerate(tar, 1):
        check_limit(str(path), count, limits.MOST_FILES, "files", limits.FEWER)
        written = entry.name.encode(errors="surrogateescape").decode(errors="replace")
        name = _inside(written, not (entry.isfile() or entry.isdir()), path)
        if entry.isfile():
            yield Member(name, entry.size, partial(tar.extractfile, entry))
    # tarfile takes a cut or damaged header for the end. Reading on also checks gzip's checksum.
    stream: Any = tar.fileobj
    stream.seek(tar.offset)
    if not stream.read(1 << 20).startswith(bytes(tarfile.BLOCKSIZE)):
        raise tarfile.TarError("it is truncated or damaged")


def _inside(name: str, is_link: bool, path: Path) -> str:
    parts = [part for part in re.split(r"[/\\]", name) if part not in ("", ".")]
    if is_link or ".." in parts or re.match(r"[/\\]|[A-Za-z]:[/\\]", name):
        fault = "is a link or a device" if is_link else "points outside the archive's folder"
        raise InputError(f"{path} is refused: its member '{name}' {fault}. Pack the files again.")
    return "/".join(parts)


def _checked(members: Iterator[Member], path: Path, packed: bool = True) -> list[Member]:
    """Sizes are checked as they are declared, before what they describe is unpacked."""
    kept: dict[str, Member] = {}
    total = 0
    for count, member in enumerate(members, 1):
        check_limit(str(path), count, limits.MOST_FILES, "files", limits.FEWER)
        if packed:
            remedy = "Unpack it yourself, and name its folder."
            total += member.size
            check_limit(str(path), total, limits.MOST_UNPACKED_BYTES, "bytes unpacked", remedy)
            name = f"'{member.name}' in {path}"
            check_limit(name, member.size, limits.MOST_FILE_BYTES, "bytes unpacked", limits.FEWER)
        if member.name in kept:
            raise InputError(f"{path} holds '{member.name}' twice. Keep one of the two.")
        if not re.search(r"(^|/)(\.|~\$|__MACOSX/)", member.name):
            kept[member.name] = member
    return list(kept.values())
