"""The manual's pictures, taken from the commands that its pages give."""

import shutil
import subprocess

from playwright.sync_api import sync_playwright

from benchmarks.harness import QUICK, ROOT, Unavailable, command_cost, python_cost, scratch
from tests.support import PEAKSIFT, commands_of, free_port

GUIDES = ROOT / "docs/walkthroughs"
WIDTH = 1000
# Each picture's page, and the elements at which it starts and before which it ends.
PICTURES = {
    "report.png": ("demo/report.html", None, "p:has-text('Folds is')"),
    "walkthroughs/export-panel.png": ("study/report.html", None, "h2#data"),
    "walkthroughs/export-drift.png": (
        "study/report.html",
        "h3:text('QC correction')",
        "h2#prediction",
    ),
    "walkthroughs/sweep-ranks.png": ("alone/sweep/comparison.html", None, "details.condition"),
    "walkthroughs/clinical-plain.png": ("plain/report.html", ".verdict", "p:has-text('Folds is')"),
    "walkthroughs/clinical-adjusted.png": (
        "adjusted/report.html",
        ".verdict",
        "p:has-text('Folds is')",
    ),
    "walkthroughs/clinical-sites.png": (
        "adjusted/report.html",
        "h3:text('Score in each')",
        "h2#peaks",
    ),
    "walkthroughs/assays-blocks.png": ("assays/report.html", "h3:text('assay')", "h2#peaks"),
    "walkthroughs/second-cohort-verdict.png": ("validation/report.html", None, "h2"),
    "walkthroughs/second-cohort-members.png": (
        "validation/report.html",
        "h3:text('Does each member')",
        "h2:text('The data')",
    ),
}


def run_the_guides(folder):
    python_cost(["-m", "peaksift_plugins.simulations.example_files"], folder)
    command_cost("data.samples=40", "tracking.enabled=false", "out=demo", cwd=folder)
    # The sweep gets a store of its own, as its reader would have.
    (folder / "alone").mkdir()
    for guide in sorted(set(GUIDES.glob("*.md")) - {GUIDES / "plugin.md"}):
        for program, *words in commands_of(guide):
            if program == "peaksift" and words != ["ui"]:
                command_cost(*words, cwd=folder / "alone" if "sweep" in guide.stem else folder)


def photograph(page, file, first, last, target):
    page.goto(file.as_uri())
    top = page.locator(first).first.bounding_box()["y"] - 10 if first else 0
    end = page.locator(last).first.bounding_box()["y"] - 10
    clip = {"x": 0, "y": top, "width": WIDTH, "height": end - top}
    page.screenshot(path=target, full_page=True, clip=clip)


def photograph_mlflow(page, folder, target):
    words = [*PEAKSIFT, "ui", f"port={free_port()}"]
    with subprocess.Popen(words, cwd=folder, stdout=subprocess.PIPE, text=True) as server:
        try:
            page.set_viewport_size({"width": 1900, "height": 700})
            page.goto(next(line.split()[1] for line in server.stdout if line.startswith("Open ")))
            page.get_by_text("sweep: sweep").first.wait_for(timeout=90_000)
            page.get_by_text("log, lasso").first.wait_for()
            page.wait_for_timeout(2000)
            page.screenshot(path=target, clip={"x": 200, "y": 155, "width": 1200, "height": 450})
        finally:
            server.terminate()


def main():
    chromium = shutil.which("chromium")
    if chromium is None:
        raise Unavailable("chromium is not on PATH")
    with scratch() as folder, sync_playwright() as playwright:
        run_the_guides(folder)
        docs = folder if QUICK else ROOT / "docs"
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": WIDTH, "height": 800})
        for name, (file, first, last) in PICTURES.items():
            photograph(page, folder / file, first, last, docs / name)
        photograph_mlflow(page, folder / "alone", docs / "walkthroughs/sweep-mlflow.png")
        browser.close()
