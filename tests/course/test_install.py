"""Installing from a wheel and from a git URL, outside the checkout."""

import shutil
import sys
import sysconfig
import tarfile
import zipfile
from pathlib import Path
from urllib.parse import quote

import nbformat
import pytest

from tests.course import tiny
from tests.course.tiny import ASCII, ROOT, contents, run

GIT = (shutil.which("git"), "-c", "user.name=test", "-c", "user.email=test@example.org")
LITTER = ("book/.ipynb_checkpoints/old.ipynb", "book/__pycache__/old.pyc")


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    """The project as it stands, committed or not, with litter among the chapters."""
    folder = tmp_path_factory.mktemp("source")
    for name in ("lsqlab", "book", "binder", ".github"):
        ignore = shutil.ignore_patterns(".*", "__pycache__")
        shutil.copytree(ROOT / name, folder / name, ignore=ignore)
    for name in ("pyproject.toml", "README.md", "LICENSE", "_config.yml", "_toc.yml"):
        shutil.copy(ROOT / name, folder)
    for name in LITTER:
        (folder / name).parent.mkdir()
        (folder / name).write_text("{}")
    return folder


def wheel(checkout, folder):
    run(sys.executable, "-m", "build", "--no-isolation", "-o", folder, checkout)
    (sdist,), (built,) = folder.glob("*.tar.gz"), folder.glob("*.whl")  # built from sdist
    with tarfile.open(sdist) as tar, zipfile.ZipFile(built) as archive:
        assert not [name for name in tar.getnames() + archive.namelist() if "/old." in name]
    return built.as_uri()


def repository(checkout, folder):
    shutil.copytree(checkout, folder)
    for command in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "All"]):
        run(*GIT, *command, cwd=folder)
    commit = run(*GIT, "rev-parse", "HEAD", cwd=folder).strip()
    return f"git+file://localhost{quote(str(folder))}@{commit}"


@pytest.mark.parametrize("source", [wheel, repository])
def test_install_new_build_and_serve(checkout, tmp_path, source):
    address = source(checkout, tmp_path / "origin")
    venv = tmp_path / "my venv"
    run(sys.executable, "-m", "venv", "--without-pip", venv)
    # The dependencies are borrowed from this environment, whose own .pth files stay unread.
    (packages,) = venv.glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    python, lsqlab = venv / "bin/python", venv / "bin/lsqlab"
    offline = "--no-index", "--no-build-isolation"
    run(python, "-m", "pip", "install", *offline, f"lsqlab[book] @ {address}", cwd=tmp_path)

    course = tmp_path / "cours d'été"
    run(lsqlab, "new", course, cwd=tmp_path, **ASCII)
    chapters = contents(checkout / "book")
    assert contents(course / "book") == {
        name: data for name, data in chapters.items() if f"book/{name}" not in LITTER
    }
    assert (course / ".github/workflows/pages.yml").exists()
    last = (course / "requirements.txt").read_text().splitlines()[-1]
    assert last == f"lsqlab[book] @ {address}"

    shutil.rmtree(course / "book")
    tiny.write_course(course)
    chapter = tiny.chapter()
    chapter.cells.append(tiny.code("print(lsqlab.__file__)"))
    chapter.cells += tiny.coding_exercise("ex-own")
    nbformat.write(chapter, course / "book/one.ipynb")
    run(lsqlab, "build", "--strict", cwd=course, **ASCII)
    assert str(Path(packages, "lsqlab/__init__.py")) in tiny.page(course, "one")
    assert 'data-run="ex-own"' in tiny.page(course, "one")
    carried = tiny.runtime_text(course)
    assert "def check_lstsq" in carried and "{solution}" not in carried

    with tiny.started(lsqlab, "serve", course, "--port", "0", **ASCII) as server:
        root = tiny.wait_for(server, r"http://127\.0\.0\.1:\d+/")
        assert "book/index.html" in tiny.fetch(root)
        assert 'data-lab="tilt"' in tiny.fetch(f"{root}book/one.html?tilt.k=2")
        assert "aardvark" in tiny.fetch(root + quote("book/été.html"))
        tiny.ctrl_c(server)
        assert tiny.finish(server) == ""
