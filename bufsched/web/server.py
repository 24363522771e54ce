"""Serve the page to this computer alone, until Ctrl-C."""

import logging
import secrets
import signal
import socket
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from werkzeug.serving import make_server

from bufsched import InputError
from bufsched.web.app import create_app
from bufsched.web.folder import Folder
from bufsched.web.guard import HOST, Guard
from bufsched.web.planner import Planner

_LAST_PORT = 65_535


def serve(path: Path, port: int, announce: Callable[[str], None]) -> None:
    """`announce` is given the page's link once it can be opened. Port 0 is any free one."""
    # The log of requests would bury the link, and repeat its token.
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    with _listen(port) as listener, closing(Planner(folder := Folder(path))) as planner:
        guard = Guard(listener.getsockname()[1], secrets.token_urlsafe(24))
        server = make_server(HOST, guard.port, create_app(folder, planner, guard), threaded=True, fd=listener.fileno())
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.default_int_handler)
        announce(guard.link)
        server.serve_forever()


def _listen(port: int) -> socket.socket:
    if not 0 <= port <= _LAST_PORT:
        raise InputError(f"--port: {port} is out of range. Use one from 1024 to {_LAST_PORT}, or leave it out.")
    try:
        return socket.create_server((HOST, port))
    except OSError:
        raise InputError(f"--port: {port} is in use, or not allowed. Choose another, or leave it out.") from None
