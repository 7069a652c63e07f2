"""`penaltysolve convert`: a model from one format to another."""

import click

from penaltysolve.cli.console import warn
from penaltysolve.cli.options import ModelFile, quiet_option, reading_options


@click.command("convert")
@click.argument("source", metavar="IN", type=ModelFile())
@click.argument("target", metavar="OUT", type=click.Path(allow_dash=True, readable=False))
@click.option(
    "--to",
    type=click.Choice(["mps", "lp"], case_sensitive=False),
    help="The format of OUT, where its name does not tell.",
)
@reading_options
@quiet_option
def command(
    source: str,
    target: str,
    to: str | None,
    format: str | None,
    reader: str,
    maximize: bool | None,
    quiet: bool,
) -> None:
    """Write a model as MPS or LP, losing no digit.

    IN is an MPS, LP or DIMACS file. OUT ends in .mps or .lp, and then in .gz, .bz2, .xz, .zst or
    .zip to be packed. Either may be -, for standard input or output. Names that the format forbids
    are changed, and an integer model is written as its LP relaxation.
    """
    from penaltysolve import formats
    from penaltysolve.formats.output import output_format

    to = output_format(target, to)
    model = formats.read(source, format=format, reader=reader)
    if maximize is not None:
        model = model.with_sense(maximize)
    changes = formats.write(model, target, format=to)
    if not quiet:
        for warning in (*model.warnings, *(f"{target}: {change}" for change in changes)):
            warn(warning)
