"""The child process that is Ray's driver. It lives as long as the socket to its parent is open.

python -m sanray.execution.remote.driver SOCKET local FOLDER CPUS
python -m sanray.execution.remote.driver SOCKET existing ADDRESS
"""

import contextlib
import logging
import os
import queue
import signal
import socket
import sys
import threading
import time
from multiprocessing.connection import Connection
from typing import Any

from sanray.execution.remote import head, messages
from sanray.execution.remote.addresses import host_and_port

_CONNECT_SECONDS = 10.0
_LEAVE_SECONDS = 5.0


def _join(address: str) -> None:
    host, port = host_and_port(address)
    deadline = time.monotonic() + _CONNECT_SECONDS
    while port is not None:  # Ray itself would try for minutes
        try:
            socket.create_connection((host, port), timeout=_CONNECT_SECONDS).close()
            break
        except OSError as error:
            if time.monotonic() > deadline:
                raise ConnectionError(f"nothing answers there ({error.strerror or error})") from None
            time.sleep(0.25)
    import ray

    ray.init(address=address, log_to_driver=False, logging_level=logging.ERROR)


def _listen(connection: Connection, events: queue.SimpleQueue[Any], folder: str | None) -> None:
    with contextlib.suppress(EOFError, OSError):
        while not isinstance(message := connection.recv(), messages.Stop):
            events.put(message)
    if folder is not None:
        head.end(folder)  # which exits
    events.put(messages.Stop())
    time.sleep(_LEAVE_SECONDS)  # the main thread may be waiting for a head that is gone
    os._exit(0)


def _summary(error: BaseException) -> str:
    return " ".join(str(error).split())[:600].rstrip(".") or type(error).__name__


def main(descriptor: str, mode: str, place: str, cpus: str = "0") -> None:
    connection = Connection(int(descriptor))
    os.set_inheritable(connection.fileno(), False)
    events: queue.SimpleQueue[Any] = queue.SimpleQueue()
    local = mode == "local"
    threading.Thread(target=_listen, args=(connection, events, place if local else None)).start()
    doing = "Ray did not start" if local else f"Cannot join the Ray cluster at {place}"
    try:
        if local:
            head.leave_out_services()
            head.start(place, int(cpus))
        else:
            _join(place)
        signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a scheduler signals every process; the parent decides
        doing = "Ray failed"
        from sanray.execution.remote.pool import Pool

        Pool(events, connection.send, events.get()).run()
        sys.modules["ray"].shutdown()
    except Exception as error:
        with contextlib.suppress(OSError):
            connection.send(messages.Fatal(f"{doing}: {_summary(error)}."))
        while not isinstance(events.get(), messages.Stop):
            pass
    os._exit(0)


if __name__ == "__main__":
    main(*sys.argv[1:])
