from functools import partial

from fem_chloride.cli.options import CaseFile, EngineName, Json, Out, Using, carry_out, load


def run(
    case: CaseFile,
    using: Using = None,
    engine: EngineName = "auto",
    json: Json = False,
    out: Out = None,
) -> None:
    """Solve a case once, at the means of its random variables."""
    from fem_chloride.studies.run import run as study

    carry_out(partial(study, load(case, using), engine=engine), json, out)
