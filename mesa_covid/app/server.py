"""Serving the app on this machine."""

import errno
import os
import socket
import sys
import threading
import warnings
import webbrowser
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager
from importlib.metadata import PackageNotFoundError, version
from importlib.resources import files
from typing import Any

from mesa_covid.core.errors import InputError
from mesa_covid.scenarios.scenario import Scenario

HOST = "127.0.0.1"

_SETTINGS = {
    "SOLARA_APP": "mesa_covid.app.pages",
    "SOLARA_MODE": "production",
    "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "False",
    "SOLARA_ASSETS_PROXY": "True",
    "SOLARA_THEME_LOADER": "plain",
    "SOLARA_THEME_SHOW_BANNER": "False",
    "SOLARA_THEME_TITLE": "mesa-covid",
    "SOLARA_KERNEL_CULL_TIMEOUT": "5m",  # how long the run of a visitor who has lost the connection is kept
    # For the workers. Visitors share the cores, so no model should take them all.
    "MESA_COVID_WARM_UP": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
}


def serve(own: Scenario | None, agent: str | None, port: int, open_browser: bool, hosts: Sequence[str] = ()) -> None:
    """Serve until interrupted. Port 0 means any free port. `hosts` are other names that the app answers to."""
    _check_installed()
    from mesa_covid.app.gate import Gate, descriptor_limit, host_name, save_descriptors

    hosts, descriptors = [host_name(host) for host in hosts], descriptor_limit()
    save_descriptors(descriptors)
    with _listen(port) as listener:
        address = f"http://{HOST}:{listener.getsockname()[1]}/"
        print("Starting the app. The first start also compiles the models.", flush=True)
        os.environ.update(_SETTINGS)

        def announce() -> None:
            print(f"The app is at {address}  (Ctrl-C stops it)", flush=True)
            if open_browser:
                threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

        warming = threading.Thread(target=_warm_up, daemon=True)
        warming.start()
        application = Gate(_application(own, agent, announce), hosts, descriptors)
        warming.join()

        import uvicorn

        settings = {"log_level": "warning", "ws_per_message_deflate": False, "ws_max_size": 10**6, "loop": "asyncio"}
        uvicorn.Server(uvicorn.Config(application, timeout_graceful_shutdown=2, **settings)).run([listener])  # type: ignore[arg-type]


def _check_installed() -> None:
    try:
        usable = version("solara-server") == version("solara-assets") and version("ipyvue").startswith("1.")
    except PackageNotFoundError:
        usable = False
    if not usable:
        raise InputError(
            "The app needs the 'app' extra, which is missing or has other versions. "
            'In the project\'s folder, run: pip install -e ".[app]"'
        )


def _listen(port: int) -> socket.socket:
    try:
        listener = socket.create_server((HOST, port))
    except OSError as error:
        cause = "is in use, perhaps by another copy of the app" if error.errno == errno.EADDRINUSE else "is not allowed"
        raise InputError(f"Port {port} {cause}. Choose another with --port, or any free one with --port 0.") from None
    # Otherwise each frame waits 40 ms for the message before it to be acknowledged. Connections inherit the option.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _warm_up() -> None:
    from mesa_covid.app.worker import Worker

    # On Linux the preload has done this already. Elsewhere it fills the cache of compiled kernels.
    Worker(_import_preload, niceness=0).call("__str__", seconds=600)


def _import_preload(report: object) -> None:
    if sys.platform != "linux":
        import mesa_covid.app.preload  # noqa: F401


def _application(own: Scenario | None, agent: str | None, announce: Callable[[], None]) -> Any:
    from mesa_covid.app import pages
    from mesa_covid.app.front import missing_page

    pages.routes[:] = pages.routes_for(own, agent)
    refuse_code_from_pages()
    warnings.filterwarnings("ignore", "Cookies with samesite")  # about embedding the app in other sites

    from solara.server import settings, starlette
    from starlette.applications import Starlette
    from starlette.requests import Request
    from starlette.responses import HTMLResponse, Response
    from starlette.routing import Mount, Route
    from starlette.staticfiles import StaticFiles

    @asynccontextmanager
    async def lifespan(application: Starlette) -> AsyncIterator[None]:
        async with starlette.lifespan(application):
            announce()
            yield

    async def not_found(request: Request, error: Exception) -> HTMLResponse:
        return HTMLResponse(missing_page(request.url.path), 404)

    # Solara's own route would fetch from the internet whatever a visitor names and the installed assets lack.
    assets = Mount("/_solara/cdn", StaticFiles(directory=settings.assets.proxy_cache_dir))
    script = Route("/static/main-vuetify.js", Response(_patient_script(), media_type="text/javascript"))
    routes = [assets, script, *starlette.routes]
    return Starlette(routes=routes, lifespan=lifespan, exception_handlers={404: not_found})


def _patient_script() -> str:
    """Solara's script for a page, but with 30 seconds for the server to answer once a lost connection is back.

    Solara allows half a second, and then ends the visitor's run. A busy server or a slow network takes longer.
    """
    script = (files("solara.server") / "static" / "main-vuetify.js").read_text("utf-8")
    return script.replace("'app-status timeout')), 500)", "'app-status timeout')), 30000)")


def refuse_code_from_pages() -> None:
    """ipyvue lets a page name any Python class for the server to import and call. Ours only ever send events."""
    from ipyvue.VueTemplateWidget import Events

    handle = Events._handle_event

    def events_only(self: Any, widget: Any, content: dict[str, Any], buffers: Any) -> None:
        if "event" in content:
            handle(self, widget, {"event": content["event"], "data": content.get("data", {})}, buffers)

    Events._handle_event = events_only
