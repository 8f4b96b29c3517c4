"""Any site that is open in the browser can send requests to this computer. These refuse them."""

import io
import secrets
from typing import IO, Any

from flask import Flask, Request, Response, abort, request

LARGEST_UPLOAD = 10 * 2**20
_OWN = "default-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
# A report has its styles and plots inside it, and no script.
_SAVED = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'"


class _InMemory(Request):
    """A large upload would otherwise pass through a file outside the app's folder."""

    def _get_file_stream(self, *_: Any, **__: Any) -> IO[bytes]:
        return io.BytesIO()


def guard(site: Flask) -> None:
    site.request_class = _InMemory
    token = secrets.token_urlsafe()
    site.jinja_env.globals["token"] = token
    site.config.update(MAX_CONTENT_LENGTH=LARGEST_UPLOAD, MAX_FORM_MEMORY_SIZE=LARGEST_UPLOAD)

    @site.before_request
    def refuse_other_sites() -> None:
        # Another site can point its own name at this computer.
        if request.host.partition(":")[0] not in ("127.0.0.1", "localhost"):
            abort(403, "Open the address that the terminal shows.")
        own = f"http://{request.host}"
        sender = request.headers.get("Sec-Fetch-Site", "none")
        if request.headers.get("Origin", own) != own or sender not in ("none", "same-origin"):
            abort(403, "This request came from another site. Type the address yourself.")
        if request.method == "POST":
            sent = request.form.get("token", "")
            if not secrets.compare_digest(sent.encode(), token.encode()):
                abort(403, "This form is from before the app was started. Load it again.")

    @site.after_request
    def restrict(response: Response) -> Response:
        response.headers["Content-Security-Policy"] = _SAVED if request.endpoint == "file" else _OWN
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["Cache-Control"] = "no-cache"
        return response
