"""The result of `verify` as a table and a picture."""

import io
import math
from collections.abc import Iterator

from fem_chloride.report.text import table
from fem_chloride.studies.results import VerifyResult

_CAVEAT = (
    "This is verification: the equations are solved correctly. Nothing here has been validated "
    "against long-term field profiles."
)
_HEADER = (
    "benchmark",
    "engine",
    "quantity",
    "reference",
    "result",
    "error",
    "tolerance",
    "order",
    "",
)


def summary(result: VerifyResult) -> Iterator[str]:
    yield from table(_HEADER, _rows(result))
    yield f"\n{sum(check.passed for check in result.checks)} of {len(result.checks)} hold."
    yield _CAVEAT


def files(result: VerifyResult) -> Iterator[tuple[str, bytes]]:
    yield "results.md", _markdown(result)
    yield "convergence.png", _convergence(result)


def _rows(result: VerifyResult) -> list[list[str]]:
    return [
        [
            *(check.benchmark, check.engine, check.quantity),
            *(f"{check.reference:.5f}", f"{check.result:.5f}", f"{check.error:.1e}"),
            *(f"{check.tolerance:g}", f"{check.order:.2f}", "ok" if check.passed else "FAILED"),
        ]
        for check in result.checks
    ]


def _markdown(result: VerifyResult) -> bytes:
    lines = [f"| {' | '.join(row)} |" for row in (_HEADER, ["---"] * len(_HEADER), *_rows(result))]
    about = (
        "Written by `fem-chloride verify --out`. Each row is the worst point on the finest mesh."
    )
    return "\n".join(["# Verification results", "", about, _CAVEAT, "", *lines, ""]).encode()


def _convergence(result: VerifyResult) -> bytes:
    from matplotlib.figure import Figure

    names = list(dict.fromkeys(check.benchmark for check in result.checks))
    columns = min(len(names), 5)
    height = math.ceil(len(names) / columns)
    figure = Figure(figsize=(3 * columns, 2.5 * height + 0.4), dpi=90, layout="constrained")
    figure.suptitle("Error against refinement. Lines: batch. Rings: dolfinx. Dotted: second order.")
    for index, name in enumerate(names, 1):
        axes = figure.add_subplot(height, columns, index)
        own = [check for check in result.checks if check.benchmark == name]
        quantities = list(dict.fromkeys(check.quantity for check in own))
        for check in own:
            style, colour = (
                "-" if check.engine == "batch" else "o",
                quantities.index(check.quantity),
            )
            label = check.quantity if check.engine == own[0].engine else None
            axes.loglog(
                check.levels, check.errors, f"C{colour}{style}", fillstyle="none", label=label
            )
        levels, first = own[0].levels, own[0].errors[0]
        axes.loglog(levels, [first / 2 * (levels[0] / level) ** 2 for level in levels], "k:")
        axes.set_xticks(levels, [f"{level:g}" for level in levels])
        axes.minorticks_off()
        axes.set_title(name, fontsize="medium")
        axes.legend(fontsize="x-small")
    image = io.BytesIO()
    figure.savefig(image, format="png")
    return image.getvalue()
