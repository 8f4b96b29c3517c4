"""From a form to the files of a job, the commands that answer it, and what the user must check."""

import re
import shutil
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import fem_chloride
from fem_chloride.app import tables
from fem_chloride.app.cases import by_field, missing, write_case
from fem_chloride.app.forms import FORMS, OPTIONS, FormError, written
from fem_chloride.case.changes import written_at
from fem_chloride.case.schema import Case
from fem_chloride.constants import YEAR
from fem_chloride.io.laboratory.profiles import read_profiles
from fem_chloride.parameters.measure import Measure
from fem_chloride.parameters.problems import is_within
from fem_chloride.report.labels import label
from fem_chloride.report.parts import Table

_CASE = "case.toml"
_ASSUMED = "Illustrative assumption"
_NEEDED = "Fill this in."
# Left empty, these are assumed too, though the case does not mark them.
_UNMARKED = (
    "shape",
    "steel",
    "fly_ash",
    "slag",
    "silica_fume",
    "life",
    "construction",
    "inflation",
)
_OWN_SHAPE = {"corner": False}
_US_UNITS = {"mm": "in", "kg/m3": "lb/yd3", "degC": "degF"}
_METRIC = re.compile(rf"(?<![\w.-])-?\d[\d.]* ({'|'.join(_US_UNITS)})\b")


@dataclass(frozen=True)
class Step:
    """One command. Its files are named from the job's folder."""

    stage: str
    command: str
    out: str
    cases: list[str] = field(default_factory=list)
    table: str | None = None
    using: list[str] = field(default_factory=list)
    options: dict[str, Any] = field(default_factory=dict)

    @property
    def line(self) -> str:
        """What gives the same numbers in a terminal, on any system."""
        cases = [f"--case {each}" for each in self.cases] if self.table else self.cases
        flags = [
            f"--no-{name}" if value is False else f'--{name} "{value}"'
            for name, value in self.options.items()
        ]
        using = [f"--using {each}" for each in self.using]
        words = ["fem-chloride", self.command, self.table, *cases, *using, *flags]
        return " ".join(filter(None, [*words, f"--out {self.out}"]))


@dataclass
class Plan:
    title: str
    cases: list[str]
    steps: list[Step] = field(default_factory=list)
    checks: list[dict[str, Any]] = field(default_factory=list)
    drawing: dict[str, str] = field(default_factory=dict)


def prepare(folder: Path, job: str, typed: Mapping[str, str], files: Mapping[str, Path]) -> Plan:
    """Write the job's inputs into its empty folder. Raises FormError."""
    values = written(FORMS[job], typed)
    if "project" in files:
        return _converted(folder, values, files)
    own = files.get("case")
    if not own and (empty := missing(values, job, "readings" in files)):
        raise FormError(dict.fromkeys(empty, _NEEDED))
    first = {name: value for name, value in values.items() if "-" not in name}
    case = write_case(folder / _CASE, first, own)
    plan = Plan(case.title or "A case without a title", [_CASE], drawing=_drawing(case))
    replaced = ["steel.cover"] * ("readings" in files)
    replaced += ["chloride.diffusivity"] * ("cores" in files)
    is_us = typed["units"] == "us"
    plan.checks.append(_inputs(job, values, case, own is None, replaced, is_us))
    if job == "new":
        plan.steps += [
            Step("Service life", "reliability", "results/life", [_CASE]),
            Step("Cover that is needed", "design", "results/design", [_CASE], options=_OWN_SHAPE),
        ]
    elif job == "existing":
        _add_inspection(plan, folder, case, values, files, is_us)
    else:
        _add_options(plan, folder, case, first, values, own)
    if "readings" in files:
        plan.drawing["cover"] = "from the readings"
    return plan


def _drawing(case: Case) -> dict[str, str]:
    def at(key: str) -> str:
        value = written_at(case._written, f"{key}.mean") or written_at(case._written, key)
        return value if isinstance(value, str) else ""

    return {"shape": at("geometry.shape"), "size": at("geometry.size"), "cover": at("steel.cover")}


def _inputs(
    job: str,
    values: Mapping[str, str],
    case: Case,
    is_preset: bool,
    replaced: list[str],
    is_us: bool,
) -> dict[str, Any]:
    given, assumed = [], []
    for group, fields in FORMS[job].groups.items():
        for each in fields:
            name = f"{group}: {each.label}" if "-" in each.name else each.label
            if value := values.get(each.name):
                given.append([name, each.choices.get(value, value)])
            elif is_preset and each.name in _UNMARKED:
                assumed.append([name, each.empty[0].removeprefix("Assumed: ")])
    for key, source in case.sources.items():
        if source.startswith(_ASSUMED) and not any(is_within(key, each) for each in replaced):
            what = source.removeprefix(f"{_ASSUMED}, to replace: ").split(". ")[0].rstrip(".")
            assumed.append([label(key), _METRIC.sub(_with_us, what) if is_us else what])
    parts = {"You gave": given, "These are assumed. Replace those that you know": assumed}
    shown = [Table(caption, ["input", "value"], rows, 2) for caption, rows in parts.items() if rows]
    rest = "The case file has all other values, and the report gives their sources."
    return {"heading": "The inputs", "warnings": [], "parts": tables.plain([*shown, rest])}


def _with_us(metric: re.Match[str]) -> str:
    unit = _US_UNITS[metric[1]]
    return f"{Measure(unit, '').unbounded().read(metric[0]):.3g} {unit} ({metric[0]})"


def _add_inspection(
    plan: Plan,
    folder: Path,
    case: Case,
    values: Mapping[str, str],
    files: Mapping[str, Path],
    is_us: bool,
) -> None:
    if case.today is None:
        raise FormError({"today": _NEEDED})
    if not files.keys() & {"cores", "readings"}:
        raise FormError({"cores": "Give the cores, the cover readings, or both."})
    options: dict[str, Any] = {k: values[k] for k in ("exposure", "skip", "initial") if k in values}
    if options and "cores" not in files:
        raise FormError(dict.fromkeys(options, "This needs a table of cores. Leave it empty."))
    if "skip" in options:
        if not options["skip"].isdigit():
            raise FormError({"skip": "Write a whole number, like 1."})
        options["skip"] = int(options["skip"])
    if "readings" in files:
        table = _copied(files["readings"], folder, "cover")
        with by_field(folder, "readings"):
            plan.checks.append(tables.of_readings(table, is_us))
        if "cover" in values:
            plan.checks[0]["warnings"].append("The readings replace the mean cover that you gave.")
        kind = {"kind": "cover"}
        plan.steps.append(
            Step("Fit of the cover", "fit", "results/cover", [], table.name, [], kind)
        )
    if "cores" in files:
        table = _copied(files["cores"], folder, "cores")
        with by_field(folder, "cores", "exposure"):
            cores = read_profiles(table, exposure=options.get("exposure"))
        plan.checks.append(tables.of_cores(cores, is_us))
        if (oldest := max(each.exposure for each in cores.profiles)) > 1.01 * case.today:
            cause = f"A core was exposed for longer than this: {oldest / YEAR:.3g} years."
            raise FormError({"today": cause})
        # Through the case, so that its ageing and its build-up of chloride stay.
        plan.steps.append(
            Step("Fit of the cores", "fit", "results/cores", [_CASE], table.name, [], options)
        )
    using = [f"{step.out}/fit.json" for step in plan.steps]
    plan.steps.append(Step("Remaining life", "reliability", "results/life", [_CASE], using=using))


def _copied(upload: Path, folder: Path, name: str) -> Path:
    suffix = upload.suffix.lower() if upload.suffix.lower() in (".tsv", ".xlsx") else ".csv"
    return Path(shutil.copyfile(upload, folder / f"{name}{suffix}"))


def _add_options(
    plan: Plan,
    folder: Path,
    case: Case,
    first: dict[str, str],
    values: Mapping[str, str],
    own: Path | None,
) -> None:
    if case.costs is None:
        raise FormError({"repair": "Your case file has no prices. Fill them in here."})
    titles = [case.title]
    for number in OPTIONS:
        mark = f"-{number}"
        changes = {k.removesuffix(mark): v for k, v in values.items() if k.endswith(mark)}
        if not changes:
            continue
        if (title := changes.setdefault("title", f"Option {number}")) in titles:
            raise FormError({f"title{mark}": "Another option has this name."})
        titles.append(title)
        try:
            write_case(folder / f"option{mark}.toml", first | changes, own)
        except FormError as error:
            beside = {k + mark: v for k, v in error.messages.items() if k in changes}
            rest = " ".join(v for k, v in error.messages.items() if k not in changes)
            raise FormError(beside | ({f"title{mark}": rest} if rest else {})) from None
        plan.cases.append(f"option{mark}.toml")
        if not changes.keys() & {"size", "concrete", "construction"}:
            plan.checks[0]["warnings"].append(
                f"{title} costs the same to build as option 1. More cover, another mix or other "
                "bars cost nothing unless you change the size or a price."
            )
    if len(plan.cases) == 1:
        raise FormError({f"title-{OPTIONS[0]}": "Describe a second option, to compare with."})
    plan.steps.append(_costs(plan.cases))


def _costs(cases: list[str]) -> Step:
    return Step("Lives and costs", "compare" if cases[1:] else "cost", "results/costs", cases)


def _converted(folder: Path, values: Mapping[str, str], files: Mapping[str, Path]) -> Plan:
    if idle := [name for name in (*values, *files) if name not in ("title", "project")]:
        raise FormError(dict.fromkeys(idle, "The Life-365 project gives this. Leave it empty."))
    project = Path(shutil.copyfile(files["project"], folder / "life365-project"))
    with by_field(folder, "project"):
        result = fem_chloride.convert(project, folder)
    cases = [Path(each).name for each in result.files]
    read = [
        Table("Units and climate", ["what", "read as"], list(result.read_as.items()), 2),
        Table("Mixes", ["option", "mix"], list(zip(result.titles, result.mixes, strict=True)), 2),
    ]
    check = {"heading": "The project, as it was read", "warnings": result.warnings}
    return Plan(
        values.get("title", files["project"].stem),
        cases,
        [_costs(cases)],
        [check | {"parts": tables.plain([*read])}],
        _drawing(fem_chloride.load_case(result.files[0])),
    )
