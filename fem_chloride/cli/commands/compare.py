import tomllib
from collections import Counter
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from fem_chloride.cli import options
from fem_chloride.cli.running import load, run_and_show, takes
from fem_chloride.errors import InputError


@takes(options.ESTIMATE, options.RESUMABLE)
def compare(
    files: Annotated[list[Path], typer.Argument(metavar="CASE", help="A file for each design.")],
    variants: Annotated[
        list[str] | None,
        typer.Option(
            "--variant",
            metavar="KEY=VALUE",
            help='Each case again, changed like "steel.cover.mean=60 mm". Join changes with ";".',
        ),
    ] = None,
    **given: Any,
) -> None:
    """Several designs in one table and one plot: service life, first repair and pf."""
    from fem_chloride.analyses.compare import compare as analysis

    using, json, out = (given.pop(name) for name in ("using", "json", "out"))
    changes = [_changes(each) for each in variants or ()]
    cases = _named(files, [load(path, using) for path in files])
    run_and_show(
        partial(analysis, cases, variants=changes, **given), json, out, [*files, *(using or ())]
    )


def _named(files: list[Path], cases: list[Any]) -> dict[str, Any]:
    """By title; and where that does not tell them apart, by file."""
    if twice := [path for path, times in Counter(files).items() if times > 1]:
        raise InputError(
            f"{twice[0]}: is given twice; give it once, and use --variant to change it"
        )
    for names in ([case.title for case in cases], [path.stem for path in files]):
        if all(names) and len(set(names)) == len(names):
            return dict(zip(names, cases, strict=True))
    return dict(zip(map(str, files), cases, strict=True))


def _changes(variant: str) -> dict[str, Any]:
    changes = {}
    for change in variant.split(";"):
        key, equals, text = (each.strip() for each in change.partition("="))
        if not (key and equals) or key in changes:
            raise InputError(
                f'variant: "{variant}" must give each key once with its value, like '
                '"steel.cover.mean=60 mm"'
            )
        changes[key] = _value(text)
    return changes


def _value(text: str) -> Any:
    """As in a case file, where a text may also go without its quotes. None removes the key."""
    try:
        return tomllib.loads(f"value = {text}")["value"] if text else None
    except tomllib.TOMLDecodeError as error:
        if text.startswith(("{", "[", '"')):
            raise InputError(f"variant: {text} is not valid TOML: {error}") from None
        return text
