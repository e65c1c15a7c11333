"""The site and the report, opened in headless Chromium as a reader would open them."""

import hashlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote, urlparse
from urllib.request import url2pathname

import pytest
from models import ROOT, example, seir
from playwright.sync_api import sync_playwright

from derivations.cli import main
from derivations.reproduce import NOTEBOOKS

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


@pytest.fixture(scope="module")
def site(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    subprocess.run(
        [sys.executable, "-m", "sphinx", "-q", "-W", "-c", "docs", ".", folder],
        cwd=ROOT,
        check=True,
    )
    return folder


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
    if page.locator("article").count():
        page.wait_for_selector("body[data-fitted]", timeout=120_000)
    assert not problems and all(url.startswith(("file:", "data:")) for url in requests)
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert not page.locator("mjx-merror, merror").count()
    assert not re.findall(RAW_LATEX, page.evaluate(PROSE))
    assert page.evaluate(CUT_OFF) == []
    for link in map(urlparse, page.evaluate("[...document.links].map(a => a.href)")):
        if link.scheme == "file":
            target = Path(url2pathname(link.path))
            assert target.is_file(), link
            assert not link.fragment or f'id="{unquote(link.fragment)}"' in target.read_text(
                encoding="utf-8"
            ), link
    return page


@pytest.mark.parametrize("width", [1280, 390])
def test_the_site(browser, site, width):
    pages = [site / "index.html", *site.glob("docs/*.html"), *site.glob("notebooks/*.html")]
    assert {path.stem for path in pages} >= {*NOTEBOOKS, "gallery", "equations", "referee"}
    for path in pages:
        page = read(browser, path, width)
        if path.stem in NOTEBOOKS:
            assert page.locator("mjx-math").count() > 30 and page.locator("article img").count() > 1
        elif path.stem == "gallery":
            assert page.locator("article img").count() == len(list(ROOT.glob("figures/*.png")))
        elif path.stem == "equations":
            page.get_by_role("link", name="(22) R0").click()
            assert "(22) R0: agrees" in page.locator(":target").inner_text()
        page.close()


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
