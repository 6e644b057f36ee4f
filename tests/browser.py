"""Headless Chromium for tests, with each page's errors and outside requests written down.

with chromium() as browser, open_page(browser, report_path) as tab:
    tab.page.get_by_role("button", name="Zoom in").click()
assert tab.errors == [] and tab.outside_requests == []
"""

import shutil
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import Page, sync_playwright

LAPTOP = {"viewport": {"width": 1366, "height": 850}}
PHONE = {"viewport": {"width": 375, "height": 740}, "is_mobile": True, "has_touch": True}

_PROGRAMS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
_FLAGS = (
    "--disable-gpu",
    "--disable-quic",
    # No name resolves, which also stops what the browser itself would fetch in the background.
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1",
)
_PATIENCE_MS = 90_000  # for a loaded machine; nothing waits this long unless it fails


@dataclass
class Tab:
    page: Page
    errors: list[str] = field(default_factory=list)
    outside_requests: list[str] = field(default_factory=list)


@contextmanager
def chromium():
    """The browser on PATH; skips the test if there is none.

    Playwright runs an event loop in this thread until the block ends, so a fixture around this
    should not outlive its module: `asyncio.run` fails meanwhile.
    """
    program = next(filter(None, map(shutil.which, _PROGRAMS)), None)
    if program is None:
        pytest.skip("needs Chromium on PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=_FLAGS)
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def open_page(browser, target, **context_options):
    """A `Tab` showing a file or a loopback URL. Requests to anywhere else are refused."""
    with browser.new_context(**{**LAPTOP, **context_options}) as context:
        context.set_default_timeout(_PATIENCE_MS)
        tab = Tab(context.new_page())

        def refuse(route):
            tab.outside_requests.append(route.request.url)
            route.abort()

        def note(message):
            if message.type == "error":
                tab.errors.append(message.text)

        context.route(_is_outside, refuse)
        tab.page.on("console", note)
        tab.page.on("pageerror", lambda error: tab.errors.append(str(error)))
        tab.page.goto(target.resolve().as_uri() if isinstance(target, Path) else target)
        yield tab


def _is_outside(url):
    parts = urlsplit(url)
    local = parts.scheme in ("file", "data", "blob", "about")
    return not local and parts.hostname not in ("localhost", "127.0.0.1", "::1")
