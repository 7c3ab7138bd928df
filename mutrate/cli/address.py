"""The address of `mutrate serve`: whether it is free, and opening its page in a browser."""

import errno
import socket
import threading
import time
import webbrowser

from mutrate.cli.streams import say
from mutrate.errors import InputError

# A server on these hosts listens on every address, but a browser needs to be given one.
LOOPBACK_FOR = {"": "127.0.0.1", "0.0.0.0": "127.0.0.1", "::": "::1"}
POLL_SECONDS = 0.1


def check_free(host: str, port: int) -> None:
    """Refuse an address on which the service could not listen, and say what to do instead."""
    try:
        addresses = socket.getaddrinfo(
            host or None, port, type=socket.SOCK_STREAM, flags=socket.AI_PASSIVE
        )
    except (socket.gaierror, UnicodeError):
        addresses = []
    is_ours = False
    for family, _, _, _, address in addresses:
        try:
            socket.create_server(address, family=family).close()
            is_ours = True
        except OSError as error:
            if error.errno == errno.EADDRINUSE:
                detail = (
                    f"Port {port} is in use, perhaps by a mutrate that is still running. Stop that"
                    " program, or choose another port with --port."
                )
                raise InputError("invalid_input", detail) from None
            if error.errno == errno.EACCES:
                detail = f"This computer reserves port {port}. Choose another with --port."
                raise InputError("invalid_input", detail) from None
    if not is_ours:  # one is enough: "localhost" also names ::1 where IPv6 is turned off
        detail = f"'{host}' is not an address of this computer. Leave out --host, or correct it."
        raise InputError("invalid_input", detail)


def page_url(host: str, port: int, root_path: str) -> str:
    """Return the URL at which this computer's browser finds the page."""
    host = LOOPBACK_FOR.get(host, host)
    if ":" in host:  # IPv6
        host = f"[{host.replace('%', '%25')}]"
    return f"http://{host}:{port}{root_path}/"


def _is_listening(host: str, port: int) -> bool:
    try:
        socket.create_connection((LOOPBACK_FOR.get(host, host), port), timeout=1).close()
    except OSError:
        return False
    return True


def open_when_listening(host: str, port: int, root_path: str) -> None:
    """Open the page once the service listens, or ask the user to. This returns at once."""
    url = page_url(host, port, root_path)

    def wait_and_open() -> None:
        while not _is_listening(host, port):
            time.sleep(POLL_SECONDS)
        say(f"The page is at {url} until you press Ctrl-C.")
        if not webbrowser.open(url):
            say(f"No browser could be opened. Open the page yourself: {url}")

    threading.Thread(target=wait_and_open, daemon=True).start()
