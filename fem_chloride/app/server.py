"""The page's addresses, and the server that answers them on this computer alone."""

import logging
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from flask import Flask, abort, redirect, render_template, request, send_file, url_for
from flask.typing import ResponseReturnValue as Reply
from werkzeug.exceptions import HTTPException
from werkzeug.security import safe_join
from werkzeug.serving import BaseWSGIServer, make_server

from fem_chloride.app.forms import FORMS, Form, FormError
from fem_chloride.app.guards import LARGEST_UPLOAD, guard
from fem_chloride.app.plans import Step
from fem_chloride.app.processes import Processes
from fem_chloride.app.store import Store
from fem_chloride.errors import InputError

_LOOPBACK = "127.0.0.1"
_SYMBOLS = {"deg": "°", "m2": "m²", "m3": "m³", "ft2": "ft²", "yd3": "yd³", "yr": "years"}


@contextmanager
def listening(folder: Path, port: int) -> Iterator[BaseWSGIServer]:
    try:
        # Bound here, since the server would exit the program if the port were taken.
        listener = socket.create_server((_LOOPBACK, port))
    except OSError as error:
        raise InputError(f"port: {error.strerror}; give another --port, or 0 for any") from None
    with listener:
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{folder}: cannot hold the work: {error.strerror}") from None
        logging.getLogger("werkzeug").setLevel(logging.WARNING)
        processes = Processes()
        site, port = create_site(Store(folder), processes), listener.getsockname()[1]
        server = make_server(_LOOPBACK, port, site, threaded=True, fd=listener.fileno())
        try:
            yield server
        finally:
            processes.close()
            server.server_close()


def create_site(store: Store, processes: Processes) -> Flask:
    site = Flask(__name__)
    site.jinja_env.trim_blocks = site.jinja_env.lstrip_blocks = True
    site.jinja_env.globals["forms"] = FORMS
    site.jinja_env.filters["symbol"] = _symbol
    guard(site)

    def saved(number: int) -> dict[str, Any]:
        return store.job(number) or abort(404, "There is no such job in the app's folder.")

    @site.get("/")
    def home() -> Reply:
        jobs = [
            (number, job, processes.status(store.folder(number))["state"])
            for number in store.numbers()
            if (job := store.job(number))
        ]
        return render_template("home.html", jobs=jobs, folder=store.root)

    @site.route(f"/<any({', '.join(FORMS)}):kind>", methods=["GET", "POST"])
    def form(kind: str) -> Reply:
        errors: dict[str, str] = {}
        if request.method == "POST":
            typed = _typed(FORMS[kind], store)
            try:
                number = store.add(kind, typed, _files(FORMS[kind], typed, store))
                return redirect(url_for("job", number=number), 303)
            except FormError as error:
                for name, message in error.messages.items():
                    place = name if name in FORMS[kind].fields else ""
                    errors[place] = f"{errors.get(place, '')} {message}".strip()
        else:
            earlier = request.args.get("from", type=int)
            typed = saved(earlier)["typed"] if earlier else {"units": "si"}
        page = render_template("form.html", form=FORMS[kind], typed=typed, errors=errors)
        return page, 422 if errors else 200

    @site.get("/jobs/<int:number>")
    def job(number: int) -> Reply:
        own, folder = saved(number), store.folder(number)
        steps, now = [Step(**each) for each in own["steps"]], processes.status(folder)
        return render_template(
            "job.html", number=number, job=own, steps=steps, status=now, folder=folder
        )

    @site.get("/jobs/<int:number>/status")
    def status(number: int) -> Reply:
        saved(number)
        return processes.status(store.folder(number))

    @site.post("/jobs/<int:number>/<any(start, cancel):action>")
    def act(number: int, action: str) -> Reply:
        saved(number)
        (processes.start if action == "start" else processes.cancel)(store.folder(number))
        return redirect(url_for("job", number=number), 303)

    @site.get("/jobs/<int:number>/files/<path:name>")
    def file(number: int, name: str) -> Reply:
        path = safe_join(str(store.folder(number)), name)
        if not path or not store.holds(Path(path)):
            abort(404, "There is no such file in the job's folder.")
        is_shown = name.endswith((".png", "/report.html")) and "download" not in request.args
        return send_file(path, as_attachment=not is_shown)

    @site.errorhandler(HTTPException)
    def refusal(error: HTTPException) -> Reply:
        too_large = f"A form and its files may hold {LARGEST_UPLOAD >> 20} MiB together."
        cause = too_large if error.code == 413 else error.description
        return render_template("refusal.html", name=error.name, cause=cause), error.code or 500

    return site


def _typed(form: Form, store: Store) -> dict[str, str]:
    """All that the form holds. A file is kept, and its key stands under `NAME.kept`."""
    typed = {"units": request.form.get("units", "")}
    for name, each in form.fields.items():
        if each.kind != "file":
            typed[name] = request.form.get(name, "")
        if each.kind in ("file", "table"):
            typed[f"{name}.kept"] = request.form.get(f"{name}.kept", "")
            if (upload := request.files.get(f"{name}.file")) and upload.filename:
                typed[f"{name}.kept"] = store.keep(upload.filename, upload.read())
    return typed


def _files(form: Form, typed: dict[str, str], store: Store) -> dict[str, Path]:
    files = {}
    for name, each in form.fields.items():
        key = typed.get(f"{name}.kept")
        if each.kind == "table" and typed[name].strip():
            if key:
                raise FormError({name: "Give a file or pasted cells, not both."})
            key = store.keep(
                "pasted.tsv" if "\t" in typed[name] else "pasted.csv", typed[name].encode()
            )
        if key:
            if not (path := store.upload(key)):
                raise FormError({name: "This file is no longer there. Choose it again."})
            files[name] = path
    return files


def _symbol(unit: str) -> str:
    for written, shown in _SYMBOLS.items():
        unit = unit.replace(written, shown)
    return f"per {unit[1:]}" if unit.startswith("/") else unit
