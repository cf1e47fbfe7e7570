"""`peaksift report RUN_DIR`."""

from pathlib import Path

from peaksift.messages.errors import InputError
from peaksift.messages.notices import collect_notices
from peaksift.messages.terminal import say, say_notices
from peaksift.pages.content import Content
from peaksift.pages.exporting import figure_files, workbook
from peaksift.pages.report import report_page
from peaksift.storage.files import make_folder, write_atomically
from peaksift.storage.run_folder import RunFolder


def report(run_dir: Path) -> None:
    """Write a run's figures as SVG and PNG into figures/, and its tables as results.xlsx.

    It also completes report.html, where a sweep left the slower figures out.
    """
    folder, page = RunFolder(run_dir), run_dir / "report.html"
    summary = folder.summary()
    if summary is None or summary["status"] != "finished":
        raise InputError(
            f"{run_dir} holds no finished run. Name a run's folder, or a subfolder of a sweep."
        )
    try:
        with collect_notices() as notices:
            # A folder of format 1 lacks what today's report is made from.
            if summary["format"] > 1:
                write_atomically(page, report_page(Content.read(folder, summary)))
            figures = figure_files(page.read_bytes())
            make_folder(run_dir / "figures")
            for name, content in figures.items():
                write_atomically(run_dir / "figures" / name, content)
            write_atomically(run_dir / "results.xlsx", workbook(run_dir, summary))
    except OSError as error:
        raise InputError(
            f"Cannot use {error.filename}: {error.strerror}. Restore the file, close any program "
            "that has it open, or copy the folder to a place where you can write."
        ) from None
    say_notices(notices)
    say(f"Report: {page}")
    say(f"{len(figures) // 2} figure(s): {run_dir / 'figures'}")
    say(f"Tables: {run_dir / 'results.xlsx'}")
