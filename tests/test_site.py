"""The site, opened in headless Chromium as a reader would open it: on a desktop, and on a phone."""

import re
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote, urlparse
from urllib.request import url2pathname

import pytest
from models import ROOT
from test_pages import PROSE, RAW_LATEX, browser  # noqa: F401

from derivations.reproduce import NOTEBOOKS

pytestmark = pytest.mark.xdist_group("browser")
OUT_OF_REACH = """() => {
    const right = (e) => e.getBoundingClientRect().right;
    const scrolls = (e) => e && (
        getComputedStyle(e).overflowX == "auto" && right(e) <= innerWidth && e.closest("article")
        || scrolls(e.parentElement));
    return [...document.querySelectorAll("mjx-math, article table, article img")]
        .filter(e => right(e) > innerWidth + 1 && !scrolls(e.parentElement))
        .map(e => e.outerHTML.slice(0, 300));
}"""
SMALLEST_MATHS = """() => Math.min(99, ...[...document.querySelectorAll("mjx-container")]
    .map(e => parseFloat(getComputedStyle(e).fontSize)))"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    command = [sys.executable, "-m", "sphinx", "-q", "-W", "-c", "docs", ".", folder]
    subprocess.run(command, cwd=ROOT, check=True)
    return folder


def read(page, path):
    """Open a page with no network, and check what every page must satisfy."""
    problems = []
    page.on("requestfailed", lambda request: problems.append(request.url))
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.goto(path.as_uri(), timeout=120_000)
    page.evaluate("async () => { await window.MathJax?.startup?.promise; }")
    assert not problems and not page.locator("mjx-merror").count()
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert not re.findall(RAW_LATEX, page.evaluate(PROSE))
    for link in map(urlparse, page.evaluate("[...document.links].map(a => a.href)")):
        if link.scheme == "file":
            target = Path(url2pathname(link.path))
            assert target.is_file(), link
            anchor = f'id="{unquote(link.fragment)}"'
            assert not link.fragment or anchor in target.read_text(encoding="utf-8"), link
    for width in 390, 1280:
        page.set_viewport_size({"width": width, "height": 900})
        assert page.evaluate(OUT_OF_REACH) == [] and page.evaluate(SMALLEST_MATHS) >= 14, path


def check_folds(page):
    visible = page.inner_text("article")
    assert not re.search(r"plt\.|ledger\.", visible) and "# Solution" not in visible
    page.locator("summary", has_text="Solution 1").click()
    assert "# Solution 1" in page.inner_text("article")


def test_the_site(browser, site):  # noqa: F811
    paths = [site / "index.html", *site.glob("docs/*.html"), *site.glob("notebooks/*.html")]
    assert {path.stem for path in paths} >= {*NOTEBOOKS, "gallery", "equations", "referee"}
    for path in paths:
        page = browser.new_page(offline=True)
        read(page, path)
        if path.stem in NOTEBOOKS:
            assert page.locator("mjx-math").count() > 30 and page.locator("article img").count() > 1
            check_folds(page)
        elif path.stem == "gallery":
            assert page.locator("article img").count() == len(list(ROOT.glob("figures/*.png")))
        elif path.stem == "equations":
            page.get_by_role("link", name="(22) R0").click()
            assert "(22) R0: agrees" in page.locator(":target").inner_text()
        page.close()
