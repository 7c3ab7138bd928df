"""The page, /guide, /docs, and their files. Their links are relative, so any path prefix works."""

from functools import cache
from importlib import resources
from pathlib import Path

from fastapi import APIRouter, HTTPException
from fastapi.responses import FileResponse, HTMLResponse, Response

from app.routers import page_fields

WEB = Path(__file__).parents[1] / "web"
SWAGGER = Path(str(resources.files("fastapi_offline"))) / "static"
# A wheel has copies of these in WEB. A checkout has them only in their own places, which come
# first.
OWN_PLACES = [
    WEB.parents[1] / name for name in ("docs/guide.md", "docs/guide.svg", "examples/assay.csv")
]
FILES = {path.relative_to(WEB).as_posix(): path for path in WEB.rglob("*.*")} | {
    path.name: path for path in (*SWAGGER.glob("swagger-ui*"), *filter(Path.exists, OWN_PLACES))
}
# Named here because Windows can have its own idea of a script's type, and modules are strict about
# it.
TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml", ".csv": "text/csv"}
POLICY = (
    "default-src 'none'; script-src 'self'; connect-src 'self'; base-uri 'none'; form-action"
    " 'none'; frame-ancestors 'none'"
)
PAGE_POLICY = f"{POLICY}; style-src 'self'; img-src 'self' blob:"
# what Swagger UI needs
DOCS_POLICY = f"{POLICY}; style-src 'self' 'unsafe-inline'; img-src 'self' blob: data:"
REVALIDATE = {"Cache-Control": "no-cache"}  # so that an upgrade never mixes old scripts with new

router = APIRouter(include_in_schema=False)


@router.api_route("/", methods=["GET", "HEAD"])
async def page() -> FileResponse:
    return FileResponse(
        WEB / "index.html", headers=REVALIDATE | {"Content-Security-Policy": PAGE_POLICY}
    )


@cache
def _guide() -> str:
    from markdown_it import MarkdownIt

    body = MarkdownIt().enable("table").render(FILES["guide.md"].read_text(encoding="utf-8"))
    body = body.replace('src="', 'src="static/').replace("<pre>", '<pre tabindex="0">')
    body = body.replace("<table>", '<div class="scroll" tabindex="0"><table>').replace(
        "</table>", "</table></div>"
    )
    return FILES["guide.html"].read_text(encoding="utf-8").replace("<!-- guide -->", body)


@router.get("/guide")
def guide() -> HTMLResponse:
    return HTMLResponse(_guide(), headers=REVALIDATE | {"Content-Security-Policy": PAGE_POLICY})


@router.get("/docs")
async def docs() -> FileResponse:
    return FileResponse(
        WEB / "docs.html", headers=REVALIDATE | {"Content-Security-Policy": DOCS_POLICY}
    )


@router.get("/static/parameters.js")
async def parameters() -> Response:
    return Response(page_fields.script(), media_type=TYPES[".js"], headers=REVALIDATE)


@router.get("/static/{name:path}")
async def static(name: str) -> FileResponse:
    if name not in FILES or FILES[name].suffix not in TYPES:
        raise HTTPException(404)
    return FileResponse(FILES[name], media_type=TYPES[FILES[name].suffix], headers=REVALIDATE)
