"""Say what each spectrum is, from a sample sheet or from the folders that hold it."""

import re
import unicodedata
from collections import defaultdict
from pathlib import Path
from posixpath import basename, commonpath, dirname

import pandas as pd

from peaksift import InputError, how_many, name_list, plural, warn
from peaksift_plugins.files.spectra.collection import EXTENSION, Entry, folders_of
from peaksift_plugins.toolbox.sample_names import changed_names, warn_of_changed

# The number that a lab or an instrument gives to a repeat, as in serum_07(2).
_REPLICATE = re.compile(r"(?i)[ _-]?\(\d+\)$|[ _.-](rep(licate)?|r)[ _]?\d+$")
_SHOT = re.compile(r"(?i)/\d+/1S(Lin|Ref)$")


def match_rows(
    names: list[str], sheet: pd.DataFrame, metadata: Path, aloud: bool = False
) -> dict[str, int]:
    """The sheet's row for each file that it names.

    A row may give the file's path or the end of it, with or without the extension, or a Bruker
    folder at any level. The closest match holds. R or Excel may have changed the row's text.
    """
    distinct = sheet[~sheet.set_axis(range(sheet.shape[1]), axis=1).duplicated()].iloc[:, 0]
    distinct = distinct[distinct != ""]
    if distinct.duplicated().any():
        raise InputError(
            f"The sample sheet {metadata} has differing rows for "
            f"{name_list(distinct[distinct.duplicated()].unique())}. Keep one row for each."
        )
    rows: dict[str, int] = {}
    texts = dict(zip(distinct.index, map(_plain, distinct), strict=True))
    changed = changed_names(texts.values(), _forms(names))
    # Case is passed over only for what is left: a1 and A1 may be two samples.
    for fold in (str, str.casefold):
        taken = set(rows.values())
        written = {
            k: fold(text) for k, text in texts.items() if k not in taken and text not in changed
        }
        rows |= _matched({n: fold(_plain(n)) for n in names if n not in rows}, written, metadata)
    if written := {row: changed[text] for row, text in texts.items() if text in changed}:
        late = _matched({n: _plain(n) for n in names if n not in rows}, written, metadata)
        if aloud:
            warn_of_changed({written[row]: texts[row] for row in late.values()}, metadata)
        rows |= late
    return rows


def _forms(names: list[str]) -> set[str]:
    """The ways to write a file or folder. The number of a Bruker spot's repeat names no sample."""
    paths = {_SHOT.sub("", _plain(name)) for name in names}
    places = {
        place for path in paths for place in (path, EXTENSION.sub("", path), *folders_of(path))
    }
    return {form for place in places for form in _tails(place)}


def _plain(name: str) -> str:
    name = unicodedata.normalize("NFC", name).replace("\\", "/").strip("/").removeprefix("./")
    return re.sub(r"(?i)/fid$", "", name)


def _matched(names: dict[str, str], written: dict[int, str], metadata: Path) -> dict[str, int]:
    # What each way of writing could mean: a file or a folder, and the names at or below it.
    meanings: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for name, plain in names.items():
        file, mark, scan = plain.partition("#") if _is_scan(plain) else (plain, "", "")
        for place in (plain, file, *folders_of(file)) if mark else (plain, *folders_of(plain)):
            bare = EXTENSION.sub("", file) + mark + scan if place == plain else place
            for form in {*_tails(place), *_tails(EXTENSION.sub("", bare))}:
                meanings[form][place].append(name)
    best: dict[str, tuple[int, int]] = {}
    for row, text in written.items():
        # A sheet may give the whole path on the instrument's computer.
        form = next((tail for tail in _tails(text) if tail in meanings), "")
        if not form:
            continue
        places = {form: meanings[form][form]} if form in meanings[form] else meanings[form]
        if form != text:
            places = {p: below for p, below in places.items() if _ends_alike(text, p)}
        if len(places) > 1:
            raise InputError(
                f"'{text}' in the sample sheet {metadata} could be {name_list(places)}. Write the "
                "path in full, with folder and extension."
            )
        for place, below in places.items():
            for name in below:
                if name in best and best[name][0] == len(place):
                    raise InputError(
                        f"Both '{written[best[name][1]]}' and '{text}' in the sample sheet "
                        f"{metadata} name '{name}'. Keep one row for it."
                    )
                best[name] = max(best.get(name, (0, 0)), (len(place), row))
    return {name: row for name, (_, row) in best.items()}


def _is_scan(name: str) -> bool:
    return bool(re.search(r"(?i)\.mzx?ml(\.gz)?#", name))


def _tails(path: str) -> list[str]:
    return [path, *(path[len(folder) + 1 :] for folder in folders_of(path))]


def _ends_alike(text: str, place: str) -> bool:
    return text.endswith((f"/{place}", f"/{EXTENSION.sub('', place)}"))


def named_files(entries: list[Entry], sheet: pd.DataFrame, metadata: Path) -> set[str]:
    """The entries worth reading: those that the sheet names, or names a scan of."""
    names = [entry.name for entry in entries]
    scans = sheet.iloc[:, 0][sheet.iloc[:, 0].map(_is_scan)]
    files = scans.str.replace(r"(?i)(\.mzx?ml(\.gz)?)#.*", r"\1", regex=True).drop_duplicates()
    return {*match_rows(names, sheet, metadata), *match_rows(names, files.to_frame(), metadata)}


def warn_of_unmatched(lacking: list[str], unused: list[str], metadata: Path, new: bool) -> None:
    if lacking:
        warn(
            f"Left out {how_many(lacking, 'file')} that {metadata} lacks: {name_list(lacking)}.",
            left_out=(len(lacking), f"Files that {metadata} lacks"),
        )
    if unused and not new:
        warn(
            f"{how_many(unused, 'row')} of {metadata} {plural(unused, 'names', 'name')} no "
            f"spectrum: {name_list(unused)}."
        )


def folder_sheet(files: dict[str, Entry]) -> pd.DataFrame:
    """The columns `class`, `folder` and `name`, for spectra that have no sample sheet.

    The class is the first folder in which the paths differ; if they differ in none, their last.
    """
    places = {sample: origin_of(entry) for sample, entry in files.items()}
    folders = [dirname(place) for place in places.values()]
    top = commonpath(folders)
    rows = {}
    for (sample, place), folder in zip(places.items(), folders, strict=True):
        below = folder.removeprefix(top).strip("/").partition("/")[0]
        label = below if len(set(folders)) > 1 else basename(folder)
        rows[sample] = label, folder, _REPLICATE.sub("", EXTENSION.sub("", place))
    columns = ["class", "folder", "name"]
    return pd.DataFrame(list(rows.values()), list(rows), columns, dtype=object)


def origin_of(entry: Entry) -> str:
    """The file; or the Bruker spot, which has a numbered folder for each time that it was shot."""
    if entry.acqu is None:
        return entry.name
    return _SHOT.sub("", entry.name)
