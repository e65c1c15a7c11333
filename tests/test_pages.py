"""The report, opened in headless Chromium as a reader would open it."""

import hashlib
import os
import re
import shutil

import pytest
from models import example, seir
from playwright.sync_api import sync_playwright

from derivations.cli import main

pytestmark = pytest.mark.xdist_group("browser")
HOSTILE = '</title><script>document.title = 1</script><img src="x"> $a$ **b**'
RAW_LATEX = r"\\[A-Za-z]{2,}|\[\d+pt\]|\$[^$\n]*[_^\\][^$\n]*\$"
PROSE = """() => {
    const copy = document.body.cloneNode(true);
    copy.querySelectorAll("pre, code, script, style, mjx-assistive-mml, h1").forEach(e => e.remove());
    return copy.textContent;
}"""
CUT_OFF = """() => [...document.querySelectorAll("mjx-math, math, mtable, table, img")]
    .filter(e => !e.closest("mjx-assistive-mml") && e.getBoundingClientRect().right > innerWidth + 1)
    .map(e => e.outerHTML.slice(0, 300))"""


@pytest.fixture(scope="module")
def browser():
    names = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    if not (path := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("no browser: install Chromium, or set CHROMIUM to its path")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


def read(browser, path, width):
    """Open a page with no network, and check what every page must satisfy."""
    page, requests, problems = (
        browser.new_page(viewport={"width": width, "height": 900}, offline=True),
        [],
        [],
    )
    page.on("request", lambda request: requests.append(request.url))
    page.on("requestfailed", lambda request: problems.append(request.url))
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.goto(path.as_uri())
    assert not problems and all(url.startswith(("file:", "data:")) for url in requests)
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert not page.locator("mjx-merror, merror").count()
    assert not re.findall(RAW_LATEX, page.evaluate(PROSE))
    assert page.evaluate(CUT_OFF) == []
    return page


REPORTS = {
    "hostile": f"name = '{HOSTILE}'\nsource = '{HOSTILE}'\n"
    + seir("beta/gamma", published={"V": [["mu", 0], [0, "?"]]}),
    "wide": example("almonte_vega_2020_hsv2"),
    "nested": example("legrand_2007_ebola"),
    "pair": example("arino_lecture_vector_host"),
    "branches": example("peter_2022_mpox"),
    "large": example("scale/pram_70"),
}


@pytest.mark.parametrize("width", [1280, 390])
@pytest.mark.parametrize("case", REPORTS)
def test_a_report(browser, tmp_path, case, width):
    model, report = tmp_path / "model.toml", tmp_path / "report.html"
    model.write_text(REPORTS[case].replace("$a$", "$a"), encoding="utf-8")
    assert main(["verify", str(model), "--report", str(report)]) == (
        case in ("hostile", "pair", "branches")
    )
    page = read(browser, report, width)
    headings = page.locator("h2").all_inner_texts()
    assert headings[0] == "Verdict" and headings[-1].endswith("formula")
    assert page.locator("mfrac").count() > 3 and page.locator("img").count() == 2
    assert hashlib.sha256(model.read_bytes()).hexdigest() in page.inner_text("body")
    assert page.locator("pre").last.inner_text().count(r"\mathcal{R}_0") == 1
    assert not page.locator("script").count()
    if case == "hostile":
        assert (
            page.inner_text("h1") == HOSTILE.replace("$a$", "$a")
            and page.locator("menclose").count()
        )
    page.close()
