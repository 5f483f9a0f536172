"""Run the notebooks, several at once, into the cache from which MyST-NB reads them."""

from __future__ import annotations

import hashlib
import os
import re
import shutil
import tempfile
import time
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor, as_completed
from importlib.metadata import version
from pathlib import Path, PurePosixPath
from typing import Any

import nbformat
from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment
from sphinx.errors import SphinxError
from sphinx.util import logging

from .._view import VARIABLE
from .runs import LastRun

PACKAGE = Path(__file__).resolve().parents[1]
MAX_KERNELS = 4
COLOURS = r"\x1b\[[0-9;]*m"
logger = logging.getLogger(__name__)


class ChapterError(SphinxError):
    category = "A chapter failed"


def digest(files: Iterable[Path], *more: str) -> str:
    sha = hashlib.sha256("".join(more).encode())
    for path in sorted(files):
        sha.update(os.fsencode(path.name) + path.read_bytes())
    return sha.hexdigest()[:12]


def _data_files(folder: Path) -> Iterable[Path]:
    for path in folder.rglob("*"):
        hidden = any(
            part.startswith((".", "__")) for part in path.relative_to(folder).parts
        )
        if path.is_file() and not hidden and path.suffix not in (".ipynb", ".md"):
            yield path


def choose_cache(app: Sphinx, config: Config) -> None:
    """Key the cache on all that a notebook's outputs depend on besides its own code.

    Sphinx reads every page again when this setting changes.
    """
    os.environ[VARIABLE] = "page"
    building = {*PACKAGE.glob("sphinxext/*.py")} - {Path(__file__).resolve()}
    config.lsqlab_extension = digest(building)
    inputs = [
        *({*PACKAGE.rglob("*.py")} - building),
        *_data_files(PACKAGE / "datasets"),
        *_data_files(Path(app.srcdir, "book")),
    ]
    key = digest(inputs, *map(version, ("numpy", "scipy", "matplotlib")))
    caches = Path(app.doctreedir).parent / ".jupyter_cache"
    for old in caches.glob("lsqlab-*"):
        if old.name != f"lsqlab-{key}":
            shutil.rmtree(old, ignore_errors=True)
    config.nb_execution_cache_path = str(caches / f"lsqlab-{key}")


def _read(path: Path, name: str) -> Any:
    try:
        return nbformat.read(path, as_version=4)  # type: ignore[no-untyped-call]
    except (ValueError, nbformat.ValidationError) as error:
        raise ChapterError(f"{name} is not a readable notebook: {error}") from None


def _tags(notebook: Any) -> list[Any]:
    return [c.metadata.get("tags", []) for c in notebook.cells if c.cell_type == "code"]


def _is_cached(cache: Any, notebook: Any) -> bool:
    try:
        record = cache.match_cache_notebook(notebook)
    except KeyError:
        return False
    # The cache matches on code alone, yet hands back the tags that it stored.
    return _tags(cache.get_cache_bundle(record.pk).nb) == _tags(notebook)


def _failure(name: str, number: int, cell: Any, reason: str) -> ChapterError:
    """The error for a cell, which quotes the line that raised, or else its first."""
    trace = "\n".join(line for out in cell.outputs for line in out.get("traceback", []))
    arrow = re.search(r"^-+> *\d+ (.*)", re.sub(COLOURS, "", trace), re.MULTILINE)
    where, line = ("at", arrow[1]) if arrow else ("the cell begins", cell.source)
    quote = line.strip().partition("\n")[0][:92]
    reason = re.sub(COLOURS, "", reason).strip().removesuffix(":")
    return ChapterError(f"{name}, cell {number}: {reason} ({where}: {quote})")


def _run(notebook: Any, path: Path, name: str, last: LastRun, config: Config) -> float:
    """Execute a notebook in place with this interpreter. Gives the seconds that it took."""
    began, reached = time.perf_counter(), [0]
    manager = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    sockets = tempfile.TemporaryDirectory()
    if os.name == "posix":  # private to this user, and no race between kernels for ports
        manager.transport, manager.ip = "ipc", os.path.join(sockets.name, "kernel")

    def reach(cell: Any, cell_index: int) -> None:
        reached.append(cell_index)
        last.reach(notebook, cell_index)

    start = last.begin()
    client = NotebookClient(
        notebook,
        km=manager,
        timeout=config.nb_execution_timeout,
        allow_errors=config.nb_execution_allow_errors,
        record_timing=False,
        on_cell_execute=reach,
        extra_arguments=start["extra_arguments"],
    )
    # The kernels already fill the cores, and the matrices are small.
    environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ, **start["env"]}
    try:
        with sockets:
            client.execute(cwd=str(path.parent), env=environment, cleanup_kc=True)
    except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
        if isinstance(error, CellExecutionError):
            reason = f"{error.ename}: {error.evalue}"
        elif isinstance(error, CellTimeoutError):
            reason = (
                f"it ran past the {client.timeout} s allowed by `timeout` in _config.yml"
            )
        else:
            reason = "the kernel died"
        raise _failure(name, reached[-1] + 1, notebook.cells[reached[-1]], reason) from None
    # An exception in a repr or a callback leaves an error output in a cell that "passed".
    for number, cell in enumerate(notebook.cells, 1):
        expected = client.allow_errors or "raises-exception" in cell.metadata.get(
            "tags", []
        )
        for output in cell.get("outputs", []):
            if output.output_type == "error" and not expected:
                raise _failure(name, number, cell, f"{output.ename}: {output.evalue}")
    return time.perf_counter() - began


def run_notebooks(app: Sphinx, env: BuildEnvironment, docnames: list[str]) -> None:
    config = app.config
    if config.nb_execution_mode != "cache":
        return
    cache = get_cache(config.nb_execution_cache_path)
    due = []
    for docname in docnames:
        path = Path(env.doc2path(docname))
        name = path.relative_to(app.srcdir).as_posix()
        excluded = any(map(PurePosixPath(path).match, config.nb_execution_excludepatterns))
        if path.suffix == ".ipynb" and not excluded:
            notebook = _read(path, name)
            last = LastRun(config.nb_execution_cache_path, docname)
            if not (last.stands_for(notebook) and _is_cached(cache, notebook)):
                due.append((notebook, path, name, last))
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, MAX_KERNELS))
    try:
        if due:
            logger.info("running %d notebook(s) and drawing their labs", len(due))
        jobs = {pool.submit(_run, *job, config): job for job in due}
        for count, done in enumerate(as_completed(jobs), 1):
            (notebook, path, name, last), seconds = jobs[done], done.result()
            bundle = CacheBundleIn(notebook, str(path), data={"execution_seconds": seconds})
            cache.cache_notebook_bundle(bundle, check_validity=False, overwrite=True)
            last.finish(notebook)
            logger.info("[%d/%d] ran %s in %.0f s", count, len(due), name, seconds)
    finally:
        pool.shutdown(cancel_futures=True)


def with_new_data(app: Sphinx, env: BuildEnvironment, *_: set[str]) -> list[str]:
    """The pages whose notebooks read a file, wherever it lies, that has since changed."""
    cache = app.config.nb_execution_cache_path
    return sorted(page for page in env.found_docs if LastRun(cache, page).data_changed())


def connect(app: Sphinx) -> None:
    app.add_config_value("lsqlab_extension", "", "env")  # a change reads every page again
    app.connect("config-inited", choose_cache)
    app.connect("env-get-outdated", with_new_data)
    app.connect("env-before-read-docs", run_notebooks)
