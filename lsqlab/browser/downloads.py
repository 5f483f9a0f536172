"""Fetch the pinned archives with the user's own npm and pip, and check their hashes."""

from __future__ import annotations

import base64
import hashlib
import io
import shutil
import subprocess
import sys
import tarfile
import tempfile
import tomllib
import zipfile
from importlib.util import find_spec
from pathlib import Path

PINS = tomllib.loads(Path(__file__).with_name("pins.toml").read_text(encoding="utf-8"))
PATIENCE = 600  # seconds for one client to fetch some 7 MB

Files = dict[str, bytes]


class Unavailable(Exception):
    """Why the runtime cannot be had, as a clause of one line."""


def _downloaded(client: str, command: list[str]) -> list[bytes]:
    """The files that a command leaves in an empty folder."""
    with tempfile.TemporaryDirectory() as folder:
        try:
            done = subprocess.run(
                command,
                cwd=folder,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                encoding="utf-8",
                errors="replace",
                timeout=PATIENCE,
            )
        except (OSError, subprocess.TimeoutExpired) as error:
            raise Unavailable(f"{client} did not finish ({type(error).__name__})") from None
        if done.returncode:
            said = [line for line in done.stderr.splitlines() if "error" in line.lower()]
            reason = said[0][:120] if said else f"exit status {done.returncode}"
            raise Unavailable(f"{client} could not fetch it ({reason})")
        return [path.read_bytes() for path in Path(folder).iterdir() if path.is_file()]


def npm_packages(pins: dict[str, str]) -> dict[str, Files]:
    """The files of each `name@version`. Nothing is installed, and none of them is run."""
    npm = shutil.which("npm")
    if npm is None:
        raise Unavailable("npm is not installed (it comes with Node.js)")
    command = [npm, "pack", "--ignore-scripts", "--fetch-retries=0", *pins]
    archives = {
        f"sha512-{base64.b64encode(hashlib.sha512(data).digest()).decode()}": data
        for data in _downloaded("npm", command)
    }
    packages: dict[str, Files] = {}
    for name, integrity in pins.items():
        if integrity not in archives:
            raise Unavailable(f"{name}, as npm fetched it, does not have the pinned hash")
        with tarfile.open(fileobj=io.BytesIO(archives[integrity])) as archive:
            packages[name] = {
                member.name.partition("/")[2]: file.read()
                for member in archive
                if (file := archive.extractfile(member))
            }
    return packages


def numpy_wheel() -> Files:
    """The files of NumPy's wheel for WebAssembly."""
    pin = PINS["numpy"]
    pip = [sys.executable, "-m", "pip"] if find_spec("pip") else ["pip"]
    options = (
        "download --no-deps --only-binary :all: --retries 1 --disable-pip-version-check"
    )
    target = "--python-version", pin["python"], "--platform", pin["platform"]
    command = [*pip, *options.split(), *target, f"numpy=={pin['version']}"]
    for data in _downloaded("pip", command):
        if hashlib.sha256(data).hexdigest() == pin["sha256"]:
            with zipfile.ZipFile(io.BytesIO(data)) as wheel:
                return {n: wheel.read(n) for n in wheel.namelist() if not n.endswith("/")}
    raise Unavailable("NumPy, as pip fetched it, does not have the pinned hash")
