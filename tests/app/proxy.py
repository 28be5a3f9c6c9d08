"""A local proxy whose connections can be cut or slowed. A browser's offline mode would leave a WebSocket open."""

import socket
import socketserver
import threading
import time
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit


class _Relay(socketserver.BaseRequestHandler):
    def handle(self):
        if self.server.is_cut:
            return
        with socket.create_connection(self.server.target) as app:
            self.server.open.add(self.request)
            threading.Thread(target=_copy, args=(app, self.request, self.server), daemon=True).start()
            _copy(self.request, app, self.server)
            self.server.open.discard(self.request)


def _copy(source, sink, proxy):
    with suppress(OSError):
        while data := source.recv(65_536):
            time.sleep(proxy.seconds_late)
            sink.sendall(data)
    _hang_up(sink)


def _hang_up(connection):
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)


class Proxy(socketserver.ThreadingTCPServer):
    daemon_threads, request_queue_size, seconds_late = True, 64, 0

    def __init__(self, address):
        super().__init__(("127.0.0.1", 0), _Relay)
        self.target, self.open, self.is_cut = ("127.0.0.1", urlsplit(address).port), set(), False
        self.address = f"http://127.0.0.1:{self.server_address[1]}/"
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    @contextmanager
    def cut(self):
        self.is_cut = True
        for connection in list(self.open):
            _hang_up(connection)
        yield
        self.is_cut = False

    def server_close(self):
        self.shutdown()
        super().server_close()
