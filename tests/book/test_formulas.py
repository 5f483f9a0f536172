"""Formulas become MathML at build time, or are left whole to MathJax."""

import re
import shutil
from html import escape

import pytest
import yaml
from playwright.sync_api import expect

from lsqlab.sphinxext.formulas import NeedsMathJax, typeset
from tests.support import site


def inline(*formulas):
    return "".join(rf'<span class="math">\({escape(tex)}\)</span>' for tex in formulas)


def letters(markup):
    return re.sub(r"<[^>]*>|\s", "", markup)


def test_text_in_a_formula_stays_text_and_punctuation_stays_beside_it():
    page = typeset("so (" + inline(r"\text{<b>} x<y") + "), and", {})
    assert letters(page) == "so(&lt;b&gt;x&lt;y),and"
    assert re.fullmatch(r'so <span class="unbroken">\(.*\),</span> and', page)


def test_macros_come_from_the_settings_and_from_earlier_formulas():
    settings = {"tex": {"macros": {"R": r"\mathbb{R}", "pair": ["(#1,#2)", 2]}}}
    page = inline(r"\newcommand{\twice}[1]{#1#1}", r"\pair{\R}{\twice{x}}")
    assert letters(typeset(page, settings)) == "(ℝ,xx)"


def test_an_equation_keeps_the_one_number_that_sphinx_gave_it():
    tex = r"\[\begin{align}a&amp;=b\\c&amp;=d\end{align}\]"
    page = f'<div class="amsmath math">\n<span class="eqno">(2.7)</span>{tex}</div>'
    assert letters(typeset(page, {})) == "(2.7)a=bc=d"


@pytest.mark.parametrize(
    ("end", "shown"),
    [(r"\\[1ex]", "ab"), (r"\\*[-0.5 em]", "ab"), (r"\\*", "ab"), (r"\\ [1,2]", "a[1,2]b")],
)
def test_the_space_after_a_row_is_not_printed(end, shown):
    page = typeset(inline(rf"\begin{{matrix}}a{end}b\end{{matrix}}"), {})
    assert letters(page) == shown
    assert page.count("<mtr>") == 2


@pytest.mark.parametrize(
    ("page", "settings"),
    [
        (inline(r"\cfrac[l]{1}{2}"), {}),
        (inline(r"\begin{aligned}[t]a&=b\end{aligned}"), {}),
        (inline("x", r"\bbox[red]{x}"), {}),
        (inline("x"), {"tex": {"tags": "ams"}}),
        (inline("x"), {"tex": {"macros": {"f": ["#1#2", 2, "a"]}}}),
        (r'<p class="mathjax_process">\(x\)</p>', {}),
        (r'<div class="math"><b>so</b> \(x\)</div>', {}),
    ],
)
def test_what_only_mathjax_understands_is_left_to_it(page, settings):
    with pytest.raises(NeedsMathJax):
        typeset(page, settings)


def test_a_long_formula_returns_to_its_line_when_there_is_room(tmp_path, page):
    shutil.copy(site.ROOT / "_config.yml", tmp_path)
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: a\n")
    (tmp_path / "a.md").write_text(f"# A\n\nSo ${'+'.join('abcdefghijklmn')}$ is long.\n")
    site.typeset(page, (site.build(tmp_path) / "a.html").as_uri())
    for width, display in [(320, "block"), (1200, "inline-flex"), (320, "block")]:
        page.set_viewport_size({"width": width, "height": 700})
        expect(page.locator("article span.math")).to_have_css("display", display)


def test_a_course_with_its_own_macros_shows_both_kinds_of_page(tmp_path, page):
    config = yaml.safe_load((site.ROOT / "_config.yml").read_text(encoding="utf-8"))
    config["sphinx"]["config"]["mathjax3_config"] = {"tex": {"macros": {"half": "1/2"}}}
    (tmp_path / "_config.yml").write_text(yaml.safe_dump(config))
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: a\nchapters: [file: b]\n")
    (tmp_path / "a.md").write_text("# A\n\n## One\n\n$\\half$\n")
    (tmp_path / "b.md").write_text("# B\n\n## One\n\n$\\bbox[2px]{\\half}$\n")
    built = site.build(tmp_path)
    for name, by_mathjax in [("a", False), ("b", True)]:
        site.typeset(page, (built / f"{name}.html").as_uri())
        assert page.evaluate("'MathJax' in window") == by_mathjax
        assert page.locator("article mjx-container").count() == by_mathjax
        assert page.locator("article math").text_content() == "1/2"
