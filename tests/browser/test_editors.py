"""An instructor's own exercises, in a small course: editing, running, keeping, building."""

import gzip
import shutil
import sys

import nbformat
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from lsqlab.browser import bundle, downloads
from tests.course import tiny
from tests.course.tiny import code, text
from tests.support.editors import offline_page, run, submit, verdict_of
from tests.support.site import build, serve

STUB = "def my_qr(A):\n    raise NotImplementedError\n\n\ncheck_qr(my_qr)"
CELLS = [
    text("# Factors"),
    code(
        "import numpy as np\nimport scipy.linalg\n"
        "from lsqlab.exercises import check_qr\nfrom lsqlab.labs import source\n"
        "from lsqlab.textbook import classical_gram_schmidt\n"
        "tolerance = float(np.loadtxt('limit.txt'))"
    ),
    code("source(classical_gram_schmidt)", "source", "remove-input"),
    text("```{exercise} Code: QR\n:label: ex-qr\n\nFactorise.\n```"),
    code(STUB),
    text("```{solution-start} ex-qr\n```"),
    code("walrus = np.linalg.qr\ncheck_qr(walrus)"),
    text("```{solution-end}\n```"),
    *tiny.coding_exercise("ex-solve", "assert tolerance\n    raise NotImplementedError"),
]


def write(course, *more):
    if not course.exists():
        tiny.write_course(course)
    (course / "book/limit.txt").write_text("0.125")
    nbformat.write(tiny.notebook(*CELLS, *more), course / "book/one.ipynb")
    return course


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    build(folder := write(tmp_path_factory.mktemp("editors") / "course"))
    return folder


@pytest.fixture(scope="module")
def chapter(course):
    return (course / "_build/html/book/one.html").as_uri()


@pytest.fixture(scope="module")
def form(browser, chapter):
    """One page for several tests, since Python takes seconds to start."""
    with offline_page(browser, viewport={"width": 375, "height": 700}) as page:
        page.goto(chapter)
        yield page.locator("form[data-run=ex-qr]")


def test_a_wrong_answer_gets_its_diagnosis_and_plot_on_a_phone_in_both_themes(form):
    verdict, said = run(form, "my_qr = classical_gram_schmidt\ncheck_qr(my_qr)")
    assert verdict == "failed" and "this is classical Gram-Schmidt" in said
    expect(form.get_by_role("img", name="at κ = 1e+09")).to_be_visible()
    expect(form.locator(".cm-editor")).to_be_visible()
    page = form.page
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    page.add_style_tag(content="* { transition: none !important }")
    for theme in ("light", "dark"):
        page.evaluate("theme => { document.documentElement.dataset.theme = theme }", theme)
        assert Axe().run(page, {"include": ["form[data-run]"]}).response["violations"] == []


def test_output_is_text_and_an_error_shows_the_students_line(form):
    typed = "print('<img src=x onerror=alert(1)>')\nnp.linalg.inv(np.zeros((2, 2)))"
    verdict, said = run(form, typed)
    assert verdict == "failed" and "<img src=x" in said and not form.locator("img").count()
    assert "Line 2 of your code: np.linalg.inv(" in said and "site-packages" not in said
    verdict, said = run(form, "def my_qr(A):\n    return my_qr(A)\ncheck_qr(my_qr)")
    assert verdict == "failed" and "line 2, in my_qr: return my_qr(A)" in said


def test_a_later_exercise_has_the_students_function_and_the_chapters_file(form):
    form.get_by_role("textbox").fill("def my_qr(A):\n    return 'mine'")
    later = form.page.locator("form[data-run=ex-solve]")
    assert "mine 0.125" in run(later, "print(my_qr(0), tolerance)")[1]


def test_the_keyboard_indents_undoes_runs_and_leaves(form):
    box, keys = form.get_by_role("textbox"), form.page.keyboard
    box.fill("if True:")
    expect(form.locator(".py-keyword").first).to_have_text("if")
    keys.press("Enter")
    keys.type("print(6/2)")
    keys.press("Tab")
    keys.press("Control+z")
    keys.press("Shift+Enter")
    assert (
        verdict_of(form) == "unfinished" and box.inner_text() == "if True:\n    print(6/2)"
    )
    expect(form.locator(".py-printed")).to_have_text("3.0")
    keys.press("Escape")
    keys.press("Tab")
    expect(form.locator("[type=submit]")).to_be_focused()


def test_changing_one_line_turns_classical_into_modified_gram_schmidt(form):
    form.page.get_by_text("Edit and run this code").click()
    example = form.page.locator("form[data-example]")
    before = run(example)[1]
    with form.page.expect_download() as saved:
        example.get_by_role("button", name="Download").click()
    program = saved.value.path().read_text(encoding="utf-8")
    exec(program, {})  # it runs outside the page too
    after = run(example, program.replace("@ A[:, j]", "@ Q[:, j]"))[1]
    losses = [float(said.split("= ")[1].split()[0]) for said in (before, after)]
    assert losses[0] > 0.1 and losses[1] < 1e-7


def test_endless_printing_and_endless_loops_end_and_the_next_run_works(form):
    verdict, said = run(form, "while True:\n    print('x' * 70)")
    assert verdict == "stopped" and "cut off" in said and len(said) < 21_000
    submit(form, "print('begun')\nwhile True:\n    pass")
    expect(form.locator(".py-printed")).to_have_text("begun")
    form.get_by_role("button", name="Stop").click()
    assert verdict_of(form) == "stopped"
    assert run(form, "check_qr(np.linalg.qr)")[0] == "passed"


def test_work_survives_a_reload_and_a_reset_can_be_undone(form):
    box = form.get_by_role("textbox")
    box.fill("mine = '</textarea>'")
    form.page.reload()
    expect(box).to_have_value("mine = '</textarea>'")
    form.get_by_role("button", name="Reset").click()
    expect(box).to_have_value(STUB)
    assert not [
        key for key in form.page.evaluate("Object.keys(localStorage)") if "qr" in key
    ]
    form.get_by_role("button", name="Undo reset").click()
    expect(box).to_have_value("mine = '</textarea>'")


def test_from_a_host_nothing_loads_until_touched_and_refused_storage_is_told(
    browser, course
):
    refuse = "Object.defineProperty(window.Storage.prototype, 'setItem', { value(key) {"
    refuse += "if (key.startsWith('lsqlab')) throw new DOMException('full') } })"
    with serve(course / "_build/html") as root, browser.new_page() as page:
        asked = []
        page.on("request", lambda request: asked.append(request.url))
        page.add_init_script(refuse)
        page.goto(f"{root}/book/one.html")
        folder = course / "_build/html/_static/python"
        ours = [url.split("/")[-1].split("?")[0] for url in asked if "/python/" in url]
        assert 0 < sum((folder / name).stat().st_size for name in ours) < 30_000
        form = page.locator("form[data-run=ex-qr]")
        assert run(form, "check_qr(np.linalg.qr)")[0] == "passed"
        expect(form).to_contain_text("will not store your code")
        assert all(url.startswith((root, "data:")) for url in asked)


def test_without_npm_the_rest_is_built_with_plain_cells_and_strict_fails(course, tmp_path):
    copy = shutil.copytree(course, tmp_path / "course")
    bare = {"PATH": str(tmp_path), "LSQLAB_CACHE": str(tmp_path / "empty")}
    said = tiny.run(*tiny.LSQLAB, "build", copy, **bare, PYTHONPATH=str(tiny.ROOT))
    (line,) = [line for line in said.splitlines() if "WARNING" in line]
    assert "npm is not installed" in line
    page = tiny.page(copy, "one")
    assert "data-run" not in page and "Not yet." in page and "_static/python" not in page
    tiny.run(
        *tiny.LSQLAB, "build", "--strict", copy, status=1, **bare, PYTHONPATH=str(tiny.ROOT)
    )


def test_the_edition_without_solutions_leaks_none_and_a_missing_name_is_told(
    course, tmp_path
):
    assert "walrus" in tiny.runtime_text(course)
    needy = tiny.coding_exercise("ex-needy", "return scipy.linalg.lstsq(A, b)[0]")
    copy = write(tmp_path / "course", *needy)
    said = tiny.run(
        *tiny.LSQLAB, "build", "--no-solutions", copy, PYTHONPATH=str(tiny.ROOT)
    )
    assert "ex-needy stays a plain cell" in said and "No module named 'scipy'" in said
    page = tiny.page(copy, "one")
    assert page.count("data-run=") == 2 and "walrus" not in page + tiny.runtime_text(copy)


def test_the_runtime_is_small_compiled_ahead_and_licensed(course):
    files = tiny.contents(course / "_build/html/_static/python")
    assert sum(len(gzip.compress(data, 1)) for data in files.values()) <= 12e6
    assert '"numpy/__init__.pyc"' in tiny.runtime_text(course)
    for holder in (b"Mozilla Public License", b"NumPy Developers", b"Marijn Haverbeke"):
        assert holder in files["LICENCES.txt"]


def test_an_archive_with_another_hash_is_refused(monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda _: sys.executable)
    monkeypatch.setattr(downloads, "_downloaded", lambda *_: [b"something else"])
    for fetch in (
        downloads.numpy_wheel,
        lambda: downloads.npm_packages(downloads.PINS["editor"]),
    ):
        with pytest.raises(downloads.Unavailable, match="pinned hash"):
            fetch()


def test_the_runtime_is_fetched_once_and_again_if_the_cache_is_damaged(
    monkeypatch, tmp_path
):
    fetches = []
    monkeypatch.setenv("LSQLAB_CACHE", str(tmp_path))
    monkeypatch.setattr(
        bundle, "_fetch_and_pack", lambda: fetches.append(1) or {"a": ["b"]}
    )
    assert bundle.fetched_scripts() == bundle.fetched_scripts() and len(fetches) == 1
    (file,) = tmp_path.iterdir()
    file.write_text(file.read_text().replace('"b"', '"c"'))
    assert bundle.fetched_scripts() == {"a": ["b"]} and len(fetches) == 2
