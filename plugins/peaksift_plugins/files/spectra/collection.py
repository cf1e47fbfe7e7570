"""Find the spectra among a container's files, and read them."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from posixpath import basename, dirname

import numpy as np

from peaksift import InputError, how_many, name_list, plural, warn
from peaksift_plugins.files.cells.limits import check_limit
from peaksift_plugins.files.spectra import limits
from peaksift_plugins.files.spectra.bruker import read_bruker
from peaksift_plugins.files.spectra.columns import read_columns
from peaksift_plugins.files.spectra.containers import Member, content_of
from peaksift_plugins.files.spectra.markup import read_markup, root_of
from peaksift_plugins.files.spectra.scans import DAMAGED, Scan
from peaksift_plugins.files.spectra.spectrum import Fragments, Spectrum, Unreadable, said_of, tidied
from peaksift_plugins.files.spectra.zeros import with_zeros
from peaksift_plugins.toolbox.data_keys import Decimal

EXTENSION = re.compile(r"\.(txt|csv|tsv|tab|dat|asc|xy|prn|i?mzml|mzxml)(\.gz)?$", re.IGNORECASE)
_ENOUGH_TO_PROJECT = 20


@dataclass(frozen=True)
class Entry:
    """A file, or a Bruker folder, that may hold spectra."""

    name: str
    data: Member
    acqu: Member | None = None


def entries_of(members: list[Member], top: str) -> tuple[list[Entry], list[Entry]]:
    """Those that look like spectra, and the rest. `top` names a Bruker folder given by itself."""
    by_name = {member.name.lower(): member for member in members}
    likely: list[Entry] = []
    rest: list[Entry] = []
    bruker = set()
    for member in members:
        if basename(member.name).lower() == "fid":
            stem = member.name[:-3].lower()
            if acqu := by_name.get(stem + "acqu", by_name.get(stem + "acqus")):
                likely.append(Entry(dirname(member.name) or top, member, acqu))
                bruker.add(dirname(member.name))
    for member in members:
        if bruker.isdisjoint(("", *folders_of(member.name))):
            (likely if EXTENSION.search(member.name) else rest).append(Entry(member.name, member))
    return likely, rest


def folders_of(name: str) -> list[str]:
    """
    >>> folders_of("a/b/c.txt")
    ['a', 'a/b']
    """
    return [name[: found.start()] for found in re.finditer("/", name)]


def read_entries(
    entries: list[Entry], members: list[Member], path: Path, decimal: Decimal
) -> dict[str, list[Spectrum]]:
    """Each entry's spectra. Spectra with equal m/z values share one array of them."""
    found: dict[str, list[Spectrum]] = {entry.name: [] for entry in entries}
    unread: dict[str, dict[str, None]] = defaultdict(dict)
    fragments: dict[str, list[str]] = defaultdict(list)
    axes: dict[int, np.ndarray] = {}
    count, values, shortest = 0, 0, limits.MOST_POINTS
    check_limit(str(path), len(entries), limits.MOST_SPECTRA, "spectra", limits.FEWER)
    for entry, parts in _in_stored_order(entries, members):
        name = str(path) if entry.name == path.name else f"'{entry.name}' in {path}"
        try:
            for spectrum in _spectra(entry, parts, name, decimal):
                if isinstance(spectrum, Unreadable):
                    unread[str(spectrum)][entry.name] = None
                    continue
                spectrum = tidied(with_zeros(spectrum, name), name)
                known = axes.setdefault(hash(spectrum.mz.tobytes()), spectrum.mz)
                if np.array_equal(known, spectrum.mz):
                    spectrum = replace(spectrum, mz=known)
                found[entry.name].append(spectrum)
                count, values = count + 1, values + len(spectrum.mz)
                shortest = min(shortest, len(spectrum.mz))
                to_come = max(0, len(entries) - count) if count >= _ENOUGH_TO_PROJECT else 0
                check_size(str(path), count, values + to_come * shortest)
        except Fragments as reason:
            fragments[str(reason)].append(entry.name)
        except Unreadable as reason:
            unread[str(reason)][entry.name] = None
    texts = [f"{name_list(names)} {said_of(names, why)}" for why, names in unread.items()]
    if not count:
        texts += [
            f"{name_list(n)} {plural(n, 'is', 'are')} {kind} (MS/MS)"
            for kind, n in fragments.items()
        ]
        raise InputError(
            f"No spectrum could be read from {path}: {'; '.join(texts) or 'its files hold none'}. "
            "Export profile spectra as mzML, or as text with two columns."
        )
    for names, text in zip(unread.values(), texts, strict=True):
        warn(f"Left out all or part of {how_many(names, 'file')} of {path}: {text}.")
    for kind, folders in fragments.items():
        what = how_many(folders, f"{kind} spectrum, which is", f"{kind} spectra, which are")
        warn(
            f"Left out {what} MS/MS: {name_list(folders)}.",
            left_out=(len(folders), f"{kind} spectra, which are MS/MS"),
        )
    return found


def check_size(name: str, spectra: int, values: int) -> None:
    check_limit(name, spectra, limits.MOST_SPECTRA, "spectra", limits.FEWER)
    check_limit(name, values, limits.MOST_VALUES, "points in all", limits.FEWER)


def _in_stored_order(
    entries: list[Entry], members: list[Member]
) -> Iterator[tuple[Entry, dict[str, bytes]]]:
    """Going back in a compressed tar means unpacking it again from its start."""
    owner = {part.name: entry for entry in entries for part in (entry.data, entry.acqu) if part}
    waiting: dict[str, dict[str, bytes]] = defaultdict(dict)
    for member in members:
        if (entry := owner.get(member.name)) is None:
            continue
        if entry.acqu is None:
            yield entry, {}
            continue
        waiting[entry.name][member.name] = content_of(member, member.name)
        if len(waiting[entry.name]) == 2:
            yield entry, waiting.pop(entry.name)


def _spectra(entry: Entry, parts: dict[str, bytes], name: str, decimal: Decimal) -> Iterator[Scan]:
    if entry.acqu is not None:
        yield read_bruker(parts[entry.data.name], parts[entry.acqu.name], name)
        return
    content = content_of(entry.data, name)
    if not content.strip():
        raise Unreadable("are empty")
    if root := root_of(content, name):
        yield from read_markup(content, root, name)
    elif re.search(r"(?i)\.i?mzx?ml(\.gz)?$", entry.name):
        raise Unreadable(DAMAGED)
    else:
        yield read_columns(content, name, decimal)
