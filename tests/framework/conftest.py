import os
import shutil

import pytest


@pytest.fixture
def page():
    """A Chromium page that records console errors, and blocks what is not on this machine."""
    chromium = os.environ.get("CHROMIUM") or shutil.which("chromium")
    if chromium is None:
        pytest.skip("no chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        tab = browser.new_page(viewport={"width": 1500, "height": 1000})
        tab.errors, tab.outside = [], []

        def screen(route):
            if route.request.url.startswith(("file:", "data:", "http://127.0.0.1:")):
                route.continue_()
            else:
                tab.outside.append(route.request.url)
                route.abort()

        tab.route("**/*", screen)
        tab.on("console", lambda said: said.type == "error" and tab.errors.append(said.text))
        tab.on("pageerror", lambda error: tab.errors.append(str(error)))
        yield tab
        browser.close()
