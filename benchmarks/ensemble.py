"""Whole commands with default settings: start-up, and how ensembles scale."""

import statistics
import tempfile
from pathlib import Path

from whole import measure
from work import CASES, machine, print_table

SLAB = CASES / "coupled-random.toml"
COMPOSITE = CASES.parent.parent / "examples" / "cracked-composite.toml"
SHARED = 16_384  # samples
OVERLAY = """[materials.overlay]
depth = "{mm} mm"
placed = "20 yr"
chloride.transport = "pore"
chloride.diffusivity = {{ distribution = "lognormal", mean = "3e-12 m2/s", cov = 0.2 }}
chloride.arrhenius = {{ activation_energy = "41.8 kJ/mol", reference = "23 degC" }}
chloride.humidity_factor = {{ critical = 0.75 }}
chloride.binding = {{ kind = "langmuir", alpha = 0.1185, beta = "0.09 m3/kg" }}

"""
STARTS = {
    "`--help`": ["--help"],
    "`run`, `erfc`": ["run", CASES / "slab.toml", "--engine", "erfc"],
    "`run`, `batch`": ["run", CASES / "slab.toml", "--engine", "batch"],
    "`run`, `batch`, coupled": ["run", CASES / "coupled-slab.toml"],
    "`run`, `batch`, wet-dry": ["run", CASES / "wet-dry.toml"],
}


def command(*arguments, **options):
    return measure("-m", "fem_chloride", *arguments, **options)


def variant(path, *changes):
    text = SLAB.read_text()
    for old, new in changes:
        text = text.replace(old, new)
    path.write_text(text)
    return path


def ensembles(folder):
    longer = variant(folder / "longer.toml", ('duration = "100 yr"', 'duration = "1000 yr"'))
    corner = variant(folder / "corner.toml", ('"slab"', '"corner"'), ("e.front", "e.all"))
    runs = {
        "1,000 slabs": (SLAB, 1000),
        "10,000 slabs": (SLAB, 10_000),
        "1,000 slabs, for 1,000 years": (longer, 1000),
        "1,000 corners": (corner, 1000),
    }
    for name, (case, samples) in runs.items():
        yield name, command("reliability", case, "--samples", samples)
    designs = [
        variant(folder / f"{mm}.toml", ("[exposure", OVERLAY.format(mm=mm) + "[exposure"))
        for mm in (20, 30, 40)
    ]
    name = "`compare` three overlays, 10,000 samples each"
    yield name, command("compare", *designs, "--samples", 10_000)
    yield "`fuzzy`, eight inputs on `erfc`", command("fuzzy", COMPOSITE)


def gains():
    """Over one rank: two ranks, and two separate jobs of half the samples, which bounds that."""

    def seconds(samples, **options):
        return command("reliability", SLAB, "--samples", samples, "--threads", 1, **options)[0]

    alone = seconds(SHARED)
    return alone, alone / seconds(SHARED, ranks=2), alone / seconds(SHARED // 2, copies=2)


if __name__ == "__main__":
    print(machine())
    command("run", CASES / "slab.toml", "--engine", "batch")  # so that the kernel is compiled
    starts = [
        (name, f"{statistics.median(command(*arguments)[0] for _ in range(3)):.2f}")
        for name, arguments in STARTS.items()
    ]
    print_table("Start-up, the median of three", ("Command", "Wall s"), starts)
    with tempfile.TemporaryDirectory() as folder:
        rows = [(name, f"{s:.1f}", f"{mib:.0f}") for name, (s, mib) in ensembles(Path(folder))]
    print_table("Ensembles", ("Work", "Wall s", "Peak MiB"), rows)
    rounds = [[f"{each:.2f}" for each in gains()] for _ in range(3)]
    print_table(f"{SHARED:,} slabs", ("One rank, s", "Gain of two ranks", "Of two jobs"), rounds)
