"""The address of `mutrate serve`: whether it is free, and opening its page in a browser."""

import errno
import socket
import threading
import webbrowser

from mutrate.cli.streams import say
from mutrate.errors import InputError

# A server on these hosts listens on every address, but a browser needs to be given one.
LOOPBACK_FOR = {"": "127.0.0.1", "0.0.0.0": "127.0.0.1", "::": "::1"}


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


def open_in_browser(url: str) -> None:
    """Open the page, or ask the user to. This returns at once, since a browser may never return."""

    def open_or_ask() -> None:
        if not webbrowser.open(url):
            say(f"No browser could be opened. Open the page yourself: {url}")

    say(f"The page is at {url} until you press Ctrl-C.")
    threading.Thread(target=open_or_ask, daemon=True).start()
