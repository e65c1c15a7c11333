"""The report, opened in headless Chromium as a reader would open it."""

import hashlib
import os
import re
import shutil
import subprocess
import sys

import pytest
from models import example, seir
from playwright.sync_api import sync_playwright

from derivations.cli import main
from r0check.output.prose import in_markdown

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
    assert [heading.lower() for heading in headings[:2]] == ["verdict", "to paste into a review"]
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


def written(tmp_path, text, *flags):
    (model := tmp_path / "model.toml").write_text(text, encoding="utf-8")
    main(["verify", str(model), "--report", str(tmp_path / "report.html"), *flags])
    return tmp_path / "report.html"


@pytest.mark.parametrize("width", [1280, 390])
def test_every_finding_is_on_the_first_screen_worst_first(browser, tmp_path, width):
    text = example("beside/vaccine").replace("[published]", '[published]\nvalue = "2.76"')
    text = text.replace('"-gamma - mu"]', '"-gamma"]')
    page = read(browser, written(tmp_path, text, "--solve", "p", "--type", "E"), width)
    titles = page.locator(".verdict li b").all_inner_texts()
    assert [title.split()[1] for title in titles] == [
        "formula",
        "disease-free",
        "value",
        "Jacobian",
        "sensitivity",
    ]
    box = page.locator(".verdict").bounding_box()
    assert box["y"] + box["height"] < 800 and page.locator(".verdict menclose").count() == 3
    assert {"Reaching a target", "The type reproduction number", "Uncertainty"} < {
        *page.locator("h2").all_inner_texts()
    }
    pasted = page.inner_text("blockquote")
    assert "R0 = β·σ·(1 − p·e)/((σ + μ)·(γ + μ))" in pasted and "file" not in pasted
    assert "At the paper's values, I get 3.032 and the published formula gives 2.756" in pasted
    page.close()


def test_a_mended_square_is_told_in_the_papers_convention(tmp_path):
    page = written(tmp_path, example("arino_lecture_vector_host")).read_text(encoding="utf-8")
    assert "I get 5.939 and the published formula gives 4.378" in page  # R0 is 2.437
    assert "sqrt" not in re.search("<pre>.*?</pre>", page, re.DOTALL)[0]


def test_a_report_ignores_the_users_matplotlibrc_and_loads_neither_sympy_nor_scipy(tmp_path):
    expected = written(tmp_path, seir()).read_bytes()
    (tmp_path / "matplotlibrc").write_text(
        "text.usetex: True\nsavefig.bbox: tight\ntext.color: red\nsvg.fonttype: none\n"
    )
    code = "import sys, derivations.cli as c; c.main(['verify', 'model.toml', '--report', 'again.html']); assert not {'sympy', 'scipy'} & {*sys.modules}"
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True, capture_output=True)
    assert (tmp_path / "again.html").read_bytes() == expected


@pytest.mark.parametrize(
    "sentence, markdown",
    [
        ("It is a factor 1 - a in (3,2).", r"It is a factor $1-{a}$ in (3,2)."),
        (
            "It has (a + b)**(1/2)*b**-2, and a_1.",
            r"It has $({a}+{b})^{(1/2)}\,{b}^{-2}$, and a\_1.",
        ),
        ("So Max(a, b) (not <b>) is $x$.", r"So $\max({a}, {b})$ (not \<${b}$\>) is \$x\$."),
    ],
)
def test_formulas_in_a_sentence_are_set_sign_for_sign(sentence, markdown):
    assert in_markdown(sentence, {"a", "b"}) == markdown
