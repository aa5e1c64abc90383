"""The addresses that the page uses."""

import functools
import io
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from importlib import resources
from pathlib import Path
from typing import Any, TypeVar

from pydantic import NonNegativeInt, ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, JSONResponse, Response, StreamingResponse
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from farmspread.api.presets import presets
from farmspread.api.result import Result
from farmspread.io.formats import limits
from farmspread.model.messages import InputError
from farmspread.model.settings.presets import DEFAULT_PRESET
from farmspread.report.page import plotly_script
from farmspread.report.policy_words import MEASURES
from farmspread.workbench import comparison, outlook, playback, reading, verbs
from farmspread.workbench.bench import Bench
from farmspread.workbench.choices import Asked, Choices, FileChoice
from farmspread.workbench.streams import Message, Streams

A = TypeVar("A", bound=Asked)

_TASKS: dict[str, Callable[[Bench, Choices], Iterator[Message]]] = {
    "read": reading.read,
    "outlook": outlook.outlook,
    "compare": comparison.compare,
    "play": playback.play,
    "radius": verbs.best_radius,
    "situation": verbs.situation_report,
}
# A report has its scripts inside it, so it is shown with no access to the workbench or the network.
_REPORT_POLICY = (
    "sandbox allow-scripts allow-downloads allow-modals; default-src 'none'; script-src 'unsafe-inline'; "
    "style-src 'unsafe-inline'; img-src data: blob:; frame-ancestors 'self'"
)


class _Announced(Asked):
    names: list[str]
    sizes: list[NonNegativeInt]
    folder: str = ""


class Site:
    """`first` is the landscape with which a page opens."""

    def __init__(self, bench: Bench, streams: Streams, token: str, first: FileChoice) -> None:
        self._bench, self._streams, self._token, self._first = bench, streams, token, first

    def app(self) -> Starlette:
        inner = [
            Route("/opening", self._opening),
            Route("/plotly.js", lambda _: Response(plotly_script(), media_type="text/javascript")),
            Route("/uploads", self._expect, methods=["POST"]),
            Route("/uploads/{key}", self._finish, methods=["POST"]),
            Route("/uploads/{key}/{number:int}", self._receive, methods=["PUT"]),
            Route("/results/{key}/report.html", self._report),
            Route("/results/{key}/result.zip", self._folder),
            *(Route(f"/{name}", self._task(work), methods=["POST"]) for name, work in _TASKS.items()),
            Mount("/static", StaticFiles(packages=[(__package__, "static")])),
        ]
        routes = [Route("/", self._page), Mount(f"/{self._token}", routes=inner)]
        handlers = {InputError: self._refuse, OSError: self._refuse, ClientDisconnect: lambda *_: Response(None, 400)}
        return Starlette(routes=routes, exception_handlers=handlers)

    def _refuse(self, _: Request, error: Exception) -> Response:
        return JSONResponse({"error": self._streams.explained(error)}, 400)

    def _page(self, _: Request) -> Response:
        page = resources.files(__package__).joinpath("static", "index.html").read_text("utf-8")
        return HTMLResponse(page.replace("{token}", self._token))

    def _opening(self, _: Request) -> Response:
        upload = self._bench.uploads.get(self._first.upload)
        landscape = {"name": upload.path.name, "demo": bool(upload.made_by), "choice": self._first.model_dump()}
        choices = {"presets": presets().to_dict("records"), "preset": DEFAULT_PRESET, "objectives": MEASURES}
        return JSONResponse({"landscape": landscape} | choices)

    def _task(self, work: Callable[[Bench, Choices], Iterator[Message]]) -> Callable[[Request], Any]:
        async def answer(request: Request) -> Response:
            planned = functools.partial(work, self._bench, await _parsed(request, Choices))
            return StreamingResponse(self._streams.lines(planned), media_type="application/x-ndjson")

        return answer

    async def _expect(self, request: Request) -> Response:
        files = await _parsed(request, _Announced)
        return JSONResponse({"key": self._bench.uploads.expect(files.names, files.sizes, files.folder)})

    async def _receive(self, request: Request) -> Response:
        await self._bench.uploads.receive(request.path_params["key"], request.path_params["number"], request.stream())
        return JSONResponse({})

    def _finish(self, request: Request) -> Response:
        key = self._bench.uploads.finish(request.path_params["key"])
        return JSONResponse({"upload": key, "name": self._bench.uploads.get(key).path.name})

    def _report(self, request: Request) -> Response:
        page = self._bench.result(request.path_params["key"])._page().to_html()
        return HTMLResponse(page, headers={"Content-Security-Policy": _REPORT_POLICY})

    async def _folder(self, request: Request) -> Response:
        result = self._bench.result(request.path_params["key"])
        return Response(await run_in_threadpool(self._zipped, result), media_type="application/zip")

    def _zipped(self, result: Result) -> bytes:
        packed = io.BytesIO()
        with (
            tempfile.TemporaryDirectory(dir=self._bench.uploads.folder) as scratch,
            zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive,
        ):
            for path in sorted(result.save(Path(scratch, "farmspread-result")).rglob("*")):
                archive.write(path, path.relative_to(scratch))
        return packed.getvalue()


async def _parsed(request: Request, kind: type[A]) -> A:
    body = bytearray()
    async for piece in request.stream():
        body += piece
        limits.check_bytes("The request", len(body), limits.MOST_SCENARIO_BYTES)
    try:
        return kind.model_validate_json(body)
    except ValidationError:
        raise InputError("The workbench did not understand the request. Reload the page.") from None
