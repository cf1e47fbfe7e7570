"""How peaksift's files are known where no record lists them, as in the folders of 0.1 and 0.2."""

import base64
import json
import re
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any

_BEGINNINGS = {
    "report.html": rb"(?is)<!doctype html>.{,400}<title>peaksift",
    "comparison.html": rb"(?is)<!doctype html>.{,400}<title>peaksift",
    "comparison.json": rb'\{\s+"format": \d+,\s+"best": ',
    "comparison.csv": rb"rank,[^\n]*\bstatus,[^\n]*\breason,run\b",
    "comparison_markers.csv": rb"feature,run,frequency,in_panel",
    "sweep.csv": rb"[^\n]*\bstatus,[^\n]*\breason,run\b",
    "config.yaml": rb"data:\s+_option_: ",
    "summary.json": rb'\{\n  "format": \d+,\n  "status": "\w+",\n  "reason": ',
}
_SUMMARY = {
    **dict.fromkeys(("metrics", "settings", "versions"), dict),
    **dict.fromkeys(("panel", "warnings", "files"), list),
    "format": int,
    "status": str,
    "fingerprint": str,
}


def is_summary(content: Any) -> bool:
    return isinstance(content, dict) and all(
        isinstance(content.get(key), kind) for key, kind in _SUMMARY.items()
    )


def looks_like_ours(path: Path) -> bool:
    with suppress(OSError, ValueError, KeyError, zipfile.BadZipFile):
        if path.name == "results.xlsx":
            with zipfile.ZipFile(path) as book:
                sheets = re.findall(rb'<sheet [^>]*?name="(\w+)"', book.read("xl/workbook.xml"))
            return sheets[:1] + sheets[-1:] == [b"metrics", b"settings"]
        if path.parent.name == "figures":
            drawing = base64.b64encode(path.with_suffix(".svg").read_bytes())
            is_in_report = b"," + drawing + b'"' in (path.parents[1] / "report.html").read_bytes()
            return is_in_report and path.read_bytes().startswith((b"<", b"\x89PNG"))
        content = path.read_bytes()
        if re.match(_BEGINNINGS.get(path.name, rb"(?!)"), content):
            return True
        return path.name == "summary.json" and is_summary(json.loads(content))
    return False
