"""A course of two small notebooks, and the commands as a user would run them."""

import base64
import contextlib
import gzip
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import nbformat

ROOT = Path(__file__).resolve().parents[2]
LSQLAB = (sys.executable, "-P", "-m", "lsqlab")
ASCII = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
VARIABLES = {"PATH": os.defpath, "OPENBLAS_NUM_THREADS": "1"}
SECRETS = ("zebra", "walrus", "narwhal", "pelican", "31415", "data-answer=")


def text(source, *tags):
    return nbformat.v4.new_markdown_cell(source, metadata={"tags": list(tags)})


def code(source, *tags):
    return nbformat.v4.new_code_cell(source, metadata={"tags": list(tags)})


def notebook(*cells):
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return nbformat.v4.new_notebook(cells=list(cells), metadata={"kernelspec": kernel})


def lab(slope="k"):
    return code(
        "from lsqlab.labs import Slider, lab, panels\n"
        "fig, ax = panels(1)\n"
        "ax.set(xlim=(0, 1), ylim=(-3, 3))\n"
        "@lab(fig, k=Slider(1, 3, value=1))\n"
        "def tilt(k):\n"
        "    '''A tilted line'''\n"
        f"    ax.plot([0, 1], [0, {slope}])\n"
        "    return {'k': k}\n"
        "tilt"
    )


def chapter():
    return notebook(
        text("# Moindres carrés\n\nThe residual is ‖b − Ax‖."),
        code(
            "import lsqlab\nfrom lsqlab.exercises import ask\n"
            "print('mean', round(float(lsqlab.lstsq([[1], [1]], [3, 4]).x[0]), 6))"
        ),
        text("```{exercise} Pen: a heron\n:label: ex-a\n\nCount the herons.\n```"),
        code("ask('a', 'n', 31415)", "answer", "remove-input"),
        text(
            "::::{solution} ex-a\nThe zebra knows.\n::::\n\n"
            "```{exercise} Code: an otter\n:label: ex-b\n\nWrite an otter.\n```\n\n"
            "```{solution-start} ex-b\n```\n\nAsk the pelican."
        ),
        code("walrus = 2"),
        text("```{solution-end}\n```"),
        code("assert walrus == 2, 'narwhal'", "check", "remove-cell"),
        lab(),
    )


def coding_exercise(label, body="raise NotImplementedError"):
    return [
        text(f"```{{exercise}} Code: a solver\n:label: {label}\n\nWrite it.\n```"),
        code(
            "from lsqlab.exercises import check_lstsq\n"
            f"def solve(A, b):\n    {body}\ncheck_lstsq(solve)"
        ),
    ]


def write_contents(course, *names):
    files = "".join(f"  - file: book/{name}\n" for name in names)
    toc = f"format: jb-book\nroot: book/index\nchapters:\n{files}"
    (course / "_toc.yml").write_text(toc, encoding="utf-8")


def write_course(course):
    """The book's own settings, on a front page, a notebook and a page of notes."""
    book = course / "book"
    book.mkdir(parents=True)
    if not (course / "_config.yml").exists():
        shutil.copy(ROOT / "_config.yml", course)
    (book / "index.md").write_text("# The front page\n", encoding="utf-8")
    (book / "été.md").write_text("# Notes\n\nAn aardvark.\n", encoding="utf-8")
    nbformat.write(chapter(), book / "one.ipynb")
    write_contents(course, "one", "été")
    return course


def environment(**more):
    """No virtual environment is activated."""
    dropped = ("VIRTUAL_ENV", "PYTHONPATH", "LSQLAB_VIEW", "PYTEST_")
    kept = {k: v for k, v in os.environ.items() if not k.startswith(dropped)}
    return {**kept, **VARIABLES, **more}


@contextlib.contextmanager
def started(*command, cwd=None, **variables):
    """A command in its own process group, as a shell would start it."""
    with subprocess.Popen(
        command,
        cwd=cwd,
        env=environment(**variables),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        start_new_session=True,
    ) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)


def finish(process, status=0):
    output = process.communicate(timeout=300)[0]
    assert process.returncode == status, output
    return output


def run(*command, status=0, **options):
    with started(*command, **options) as process:
        return finish(process, status)


def refusal(*command, **options):
    """The one line with which a command fails."""
    lines = run(*command, status=1, **options).splitlines()
    assert len(lines) == 1, lines
    return lines[0]


def wait_for(process, pattern):
    seen = []
    for line in process.stdout:
        if found := re.search(pattern, line):
            return found[0]
        seen.append(line)
    raise AssertionError("".join(seen))


def wait_for_port(process, port):
    while True:
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", int(port))) == 0:
                return
        assert process.poll() is None, process.stdout.read()
        time.sleep(0.05)


def ctrl_c(process):
    os.killpg(process.pid, signal.SIGINT)


def fetch(address):
    with build_opener(ProxyHandler({})).open(address, timeout=60) as response:
        return response.read().decode()


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def page(course, name):
    return (course / "_build/html/book" / f"{name}.html").read_text(encoding="utf-8")


def runtime_text(course):
    """All that the site holds for Python in the page, with its archives unpacked."""
    texts = []
    for data in contents(course / "_build/html/_static/python").values():
        packed = re.search(rb'delivered = "(H4sI[^"]+)"', data)
        texts.append(gzip.decompress(base64.b64decode(packed[1])) if packed else data)
    return b"".join(texts).decode(errors="replace")
