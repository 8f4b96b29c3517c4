from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from fem_chloride.errors import InputError


def app(
    folder: Annotated[
        Path, typer.Option(metavar="DIR", help="Where the cases and results are kept.")
    ] = Path("fem-chloride-work"),
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="0 takes any free port.")
    ] = 8365,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address to open.")
    ] = False,
) -> None:
    """Open a page in the browser, with forms for service life, remaining life and costs."""
    if missing := [name for name in ("flask", "tomlkit") if not find_spec(name)]:
        raise InputError(
            f"app: needs {' and '.join(missing)}; run: pip install {' '.join(missing)}"
        )
    import webbrowser
    from threading import Thread

    from fem_chloride.app.server import listening

    with listening(folder, port) as server:
        address = f"http://127.0.0.1:{server.port}/"
        typer.echo(f"Open {address} in your browser. Press Ctrl+C here to stop.")
        typer.echo(f"Your work is kept in {folder.resolve()}")
        if not no_browser:  # some browsers return only when they are closed
            Thread(target=webbrowser.open, args=[address], daemon=True).start()
        server.serve_forever()
