"""`peaksift report RUN_DIR`."""

from pathlib import Path

from peaksift.messages.errors import InputError, how_many, name_list
from peaksift.messages.notices import collect_notices
from peaksift.messages.terminal import say, say_notices
from peaksift.reports.content import PARTS_FILE, stored_content
from peaksift.reports.exporting import figure_files, workbook
from peaksift.reports.report import report_page
from peaksift.storage.run_folder import RunFolder
from peaksift.storage.writing import OwnFiles, texts_in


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
    # Without what a report is made from, the page is taken as it is.
    is_remade = PARTS_FILE in summary["files"]
    unused = {"config.yaml", "model.zip", *[page.name] * is_remade}
    if damaged := [name for name in folder.damaged(summary) if name not in unused]:
        raise InputError(
            f"The run {run_dir} is damaged: {name_list(damaged)} is missing or was changed. "
            "Restore it, or repeat the run's command, which mends it."
        )
    remedy = "Move it away, or report on a copy of the run's folder without it."
    own = OwnFiles(run_dir, texts_in(summary["settings"]), remedy)
    own.check(["results.xlsx", *[page.name] * is_remade])
    with collect_notices() as notices:
        remade = {page.name: report_page(stored_content(folder, summary))} if is_remade else {}
        figures = figure_files(remade[page.name].encode() if remade else page.read_bytes())
        files = {f"figures/{name}": content for name, content in figures.items()}
        own.write({**files, "results.xlsx": workbook(run_dir, summary), **remade})
    say_notices(notices)
    say(f"Report: {page}")
    say(f"{how_many(len(figures) // 2, 'figure')}: {run_dir / 'figures'}")
    say(f"Tables: {run_dir / 'results.xlsx'}")
