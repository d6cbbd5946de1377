"""The API on a loopback port."""

import errno
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Thread

import uvicorn
from fastapi import FastAPI

from service.errors import ServiceError
from service.settings import LOOPBACK
from service.stack.parts import STOP_TIMEOUT_S, Part


def listen(port: int) -> socket.socket:
    """Take the port, which is best done before anything else has been started."""
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        cause = os.strerror(error.errno or errno.EIO).lower()
        raise ServiceError(
            f"cannot listen on port {port}: {cause}. Choose another with --port."
        ) from error
    # Connections inherit this. Without it each small answer waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


@contextmanager
def web_server(app: FastAPI, listener: socket.socket) -> Iterator[Part]:
    """Serve in a thread, which leaves signals to the caller."""
    config = uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=STOP_TIMEOUT_S)
    server = uvicorn.Server(config)
    thread = Thread(target=server.run, args=([listener],), daemon=True)
    thread.start()
    try:
        part = Part("the API", thread.is_alive)
        part.wait_until(lambda: server.started)
        yield part
    finally:
        server.should_exit = True
        thread.join()
