"""Keeps other web sites, which the same browser has open, away from the project."""

from collections.abc import Awaitable, Callable

from fastapi import Request, Response
from fastapi.responses import JSONResponse

from gridplan.io.report.page import TILE_HOST

MOST_UPLOAD_MB = 100
_HEADERS = {
    "Content-Security-Policy": f"default-src 'self'; img-src 'self' data: {TILE_HOST}; "
    "frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def refusal(status: int, message: str) -> Response:
    return JSONResponse({"error": message}, status, _HEADERS)


async def guard(request: Request, answer: Callable[[Request], Awaitable[Response]]) -> Response:
    headers, port = request.headers, request.scope["server"][1]
    host = headers.get("host", "")
    own = {f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")}
    if host not in own or headers.get("origin", f"http://{host}") != f"http://{host}":
        return refusal(403, f"gridplan answers only its own page, at http://127.0.0.1:{port}.")
    if "transfer-encoding" in headers:  # then its length would be known too late
        return refusal(411, "Send the file with its length.")
    if int(headers.get("content-length", 0)) > MOST_UPLOAD_MB * 1e6:
        return refusal(413, f"The file is over {MOST_UPLOAD_MB} MB. Cut the village out of it.")
    response = await answer(request)
    response.headers.update(_HEADERS)
    return response
