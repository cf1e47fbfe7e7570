"""The README's picture of a report."""

import shutil

from playwright.sync_api import sync_playwright

from benchmarks.harness import QUICK, ROOT, Unavailable, command_cost, scratch


def main():
    chromium = shutil.which("chromium")
    if chromium is None:
        raise Unavailable("chromium is not on PATH")
    with scratch() as folder, sync_playwright() as playwright:
        command_cost("data.samples=40", "tracking.enabled=false", "out=run", cwd=folder)
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": 1000, "height": 800})
        page.goto((folder / "run/report.html").as_uri())
        end = page.get_by_role("heading", name="How well does it predict").bounding_box()["y"]
        page.screenshot(
            path=(folder if QUICK else ROOT / "docs") / "report.png",
            full_page=True,
            clip={"x": 0, "y": 0, "width": 1000, "height": end - 10},
        )
        browser.close()
