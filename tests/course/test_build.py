"""Building and rebuilding a small course, in a path with spaces, an accent and brackets."""

import os
import re
import shutil
import sys
import time
from html import unescape
from urllib.parse import unquote, urlsplit

import nbformat
import psutil
import pytest
import yaml

from tests.course import tiny
from tests.course.tiny import ASCII, LSQLAB, code, contents, page, run, text


@pytest.fixture(scope="module")
def frozen_package(tmp_path_factory):
    """An edit to the checkout during these tests would rightly empty their caches."""
    folder = tmp_path_factory.mktemp("package")
    shutil.copytree(tiny.ROOT / "lsqlab", folder / "lsqlab")
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(tiny.VARIABLES, "PYTHONPATH", str(folder))
        yield


@pytest.fixture(scope="module")
def built(tmp_path_factory, frozen_package):
    """A course built in an ASCII locale, and a copy of it to go back to."""
    folder = tmp_path_factory.mktemp("built")
    course = tiny.write_course(folder / "mon cours d'été [1]")
    output = run(*LSQLAB, "build", course, "--strict", **ASCII)
    assert "ran book/one.ipynb" in output and str(course / "_build/html") in output
    return course, shutil.copytree(course, folder / "saved")


@pytest.fixture
def course(built):
    """The course as first built, at its own path, so that the caches hold."""
    course, saved = built
    shutil.rmtree(course)
    return shutil.copytree(saved, course)


def leaks(site):
    own = {name: data for name, data in contents(site).items() if "_static" not in name}
    return {word for word in tiny.SECRETS for data in own.values() if word.encode() in data}


def test_the_site_is_plain_files_with_relative_links(course):
    site = course / "_build/html"
    assert (site / ".nojekyll").exists()
    assert "url=book/index.html" in (site / "index.html").read_text()
    html = page(course, "one")
    assert "mean 3.5" in html and "‖b − Ax‖" in html and 'data-lab="tilt"' in html
    links = re.findall(r'(?:href|src|data-frames)="([^"#][^"]*)"', html)
    assert len(links) > 10
    for link in map(urlsplit, links):
        assert not link.netloc and not link.path.startswith("/")
        assert (site / "book" / unquote(link.path)).is_file()
    assert "Launch on" not in html
    assert leaks(site) == set(tiny.SECRETS)


def test_a_downloaded_chapter_runs_alone_and_a_false_assertion_fails(course, tmp_path):
    shutil.copy(course / "_build/html/_sources/book/one.ipynb", tmp_path)
    nbformat.write(tiny.notebook(code("assert 1 + 1 == 3")), tmp_path / "false.ipynb")
    output = run(
        sys.executable, "-m", "pytest", "--nbval-lax", "-v", cwd=tmp_path, status=1
    )
    assert "1 failed, 5 passed" in output
    assert re.search(r"false\S*::Cell 0 FAILED", output)


def test_two_rebuilds_at_once_run_only_the_new_chapter_and_drop_the_old(course):
    (course / "book/été.md").rename(course / "book/été [old].md")
    new = tiny.notebook(text("# Two"), code("print(6 * 7, 'badgers')"))
    nbformat.write(new, course / "book/two.ipynb")
    tiny.write_contents(course, "one", "two")
    with (
        tiny.started(*LSQLAB, "build", course) as first,
        tiny.started(*LSQLAB, "build", course) as second,
    ):
        output = tiny.finish(first) + tiny.finish(second)
    assert re.findall(r"\] ran (\S+)", output) == ["book/two.ipynb"]
    assert "WARNING" not in output
    assert "42 badgers" in page(course, "two") and "two.html" in page(course, "one")
    for name, data in contents(course / "_build/html").items():
        assert "été" not in name and b"aardvark" not in data


def test_strict_repeats_an_old_warning(course):
    notes = course / "book/été.md"
    before = notes.stat()
    notes.write_text("# Notes\n\n```{nonsense}\n```\n")
    os.utime(notes, ns=(before.st_atime_ns, before.st_mtime_ns))  # as from a backup
    assert "nonsense" in run(*LSQLAB, "build", course)
    site = contents(course / "_build/html")
    output = run(*LSQLAB, "build", course, "--strict", status=1)
    assert "book/été.md:3: WARNING" in output and "--strict" in output
    assert re.findall(r"reading sources.*\] (\S+)", output) == ["book/index", "book/été"]
    assert contents(course / "_build/html") == site


@pytest.mark.parametrize("flags", [(), ("--no-solutions",)])
def test_a_lab_that_raises_at_one_stop_fails_and_keeps_the_site(course, flags):
    chapter = tiny.chapter()
    chapter.cells[8] = tiny.lab("1 / (int(k) - 3)")
    nbformat.write(chapter, course / "book/one.ipynb")
    site = contents(course / "_build/html")
    output = run(*LSQLAB, "build", course, *flags, status=1, **ASCII)
    assert re.search(r"book/one.ipynb, cell 9: .*tilt.*k ?= ?3", output.splitlines()[-1])
    assert "Traceback" not in output
    assert contents(course / "_build/html") == site


def test_ctrl_c_ends_the_kernel_and_keeps_the_site(course, tmp_path):
    mark = tmp_path / "pid"
    slow = (
        "import os, time\n"
        "with open('.pid', 'w') as file: file.write(str(os.getpid()))\n"
        f"os.rename('.pid', {str(mark)!r})\ntime.sleep(500)"
    )
    nbformat.write(tiny.notebook(text("# Slow"), code(slow)), course / "book/one.ipynb")
    site = contents(course / "_build/html")
    with tiny.started(*LSQLAB, "build", course) as build:
        while not mark.exists():
            assert build.poll() is None, build.stdout.read()
            time.sleep(0.05)
        kernel = psutil.Process(int(mark.read_text()))
        tiny.ctrl_c(build)
        output = tiny.finish(build, status=130)  # waits for all that hold the pipe
    assert "Traceback" not in output
    try:
        assert kernel.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        assert not kernel.is_running()
    assert contents(course / "_build/html") == site


def set_repository(course):
    config = yaml.safe_load((course / "_config.yml").read_bytes())
    config["repository"]["url"] = "https://github.com/owner/course"
    (course / "_config.yml").write_text(yaml.safe_dump(config))
    return config


def test_no_solutions_leaves_no_trace_and_other_builds_get_them_back(course):
    config, book = set_repository(course), contents(course / "book")
    run(*LSQLAB, "build", course, "--strict", "--no-solutions")
    assert leaks(course / "_build/html") == set()
    html = page(course, "one")
    assert "Count the herons" in html and "an otter" in html and 'data-lab="tilt"' in html
    assert "owner/course" not in html
    nbformat.validate(nbformat.read(course / "_build/html/_sources/book/one.ipynb", 4))
    assert contents(course / "book") == book

    assert "] ran " not in run(*LSQLAB, "build", course, "--strict")
    assert leaks(course / "_build/html") == set(tiny.SECRETS)
    binder = "https://mybinder.org/v2/gh/owner/course/main?urlpath=lab/tree/book/one.ipynb"
    assert binder in page(course, "one")

    config["launch_buttons"]["jupyterhub_url"] = "https://hub.example.org"
    config["launch_buttons"]["colab_url"] = "https://colab.research.google.com"
    (course / "requirements.txt").write_text("lsqlab[book] @ https://example.org/a.whl\n")
    (course / "_config.yml").write_text(yaml.safe_dump(config))
    jupyter_book = os.path.join(os.path.dirname(sys.executable), "jupyter-book")
    run(jupyter_book, "build", ".", "-W", cwd=course)
    assert (
        "https://hub.example.org/hub/user-redirect/git-pull"
        "?repo=https%3A//github.com/owner/course"
        "&urlpath=lab/tree/course/book/one.ipynb&branch=main"
    ) in unescape(page(course, "one"))
    assert "google.com/github/owner/course/blob/main/book/one.ipynb" in page(course, "one")
    words = unescape(re.sub("<[^>]*>", "", page(course, "one")))
    assert '%pip install -q --no-deps "lsqlab @ https://example.org/a.whl"' in words


def test_no_solutions_refuses_an_answer_box_that_it_could_not_remove(course):
    cells = text("# One"), code("from lsqlab.exercises import ask as q\nq('a', 'n', 7)")
    nbformat.write(tiny.notebook(*cells), course / "book/one.ipynb")
    output = run(*LSQLAB, "build", course, "--no-solutions", status=1)
    assert "book/one.ipynb still has an answer box" in output


def test_an_edit_to_the_package_reaches_the_page(course, tmp_path):
    package = shutil.copytree(tiny.ROOT / "lsqlab", tmp_path / "lsqlab")
    with (package / "__init__.py").open("a") as file:
        file.write("\n_lstsq = lstsq\nlstsq = lambda A, b: _lstsq(A, [2 * y for y in b])\n")
    run(*LSQLAB, "build", course, PYTHONPATH=str(tmp_path))
    assert "mean 7.0" in page(course, "one")
