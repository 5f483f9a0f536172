"""Serve the built site to this computer alone."""

from __future__ import annotations

import contextlib
import errno
import os
import sys
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote_to_bytes

from . import CourseError

HOST = "127.0.0.1"


class _Handler(SimpleHTTPRequestHandler):
    def translate_path(self, path: str) -> str:
        # The builder names files in UTF-8, whatever this process's locale is.
        name = unquote_to_bytes(path.partition("?")[0]).replace(b"\0", b"%00")
        return super().translate_path(quote(os.fsdecode(name), errors="surrogatepass"))

    def end_headers(self) -> None:
        self.send_header("Cache-Control", "no-cache")  # a reload shows a rebuilt page
        super().end_headers()

    def log_message(self, format: str, *args: Any) -> None:
        """Keep the address on the screen."""


class _Server(ThreadingHTTPServer):
    allow_reuse_address = os.name == "posix"  # on Windows it would share a busy port
    request_queue_size = 64

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), ConnectionError):  # the reader moved on
            super().handle_error(request, client_address)


def listen(site: Path, port: int) -> ThreadingHTTPServer:
    try:
        return _Server((HOST, port), partial(_Handler, directory=str(site)))
    except OSError as error:
        busy = error.errno == errno.EADDRINUSE
        fault = "is in use" if busy else f"cannot be used ({error.strerror})"
        raise CourseError(f"port {port} {fault}; choose another with --port") from None


def until_interrupted(server: ThreadingHTTPServer) -> None:
    with contextlib.suppress(KeyboardInterrupt):
        print(f"Serving the book at http://{HOST}:{server.server_port}/ (Ctrl-C stops it)")
        server.serve_forever()
