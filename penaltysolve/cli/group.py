"""The top of the command: finds the subcommand, and turns failures into messages and codes."""

import os
import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

import click

from penaltysolve import __version__
from penaltysolve.cli import exit_codes
from penaltysolve.cli.console import complain, suggest_for
from penaltysolve.errors import InputError, OptionError, UnsupportedModelError
from penaltysolve.job.signals import is_closed_pipe

if TYPE_CHECKING:
    from click.shell_completion import CompletionItem

# Each is `command` in the module of its name.
COMMANDS = ("solve", "check", "compare", "convert", "netlib", "methods", "completion")
OWN_OPTIONS = ("-h", "--help", "--version")
EXAMPLES = """\
Examples:
  penaltysolve netlib fetch afiro             get a model to try
  penaltysolve afiro.mps                      solve it, and print the optimum
  penaltysolve afiro.mps --method quadratic   choose the method
  penaltysolve compare afiro.mps              all methods side by side
  penaltysolve plan.lp --solution plan.json   keep the values and duals
  penaltysolve check plan.lp plan.json        verify ours or another solver's
  penaltysolve plan.lp --explain              why it is infeasible or unbounded
  penaltysolve models/ --jobs 4 --json        a folder, one JSON line a model
  penaltysolve netlib fetch                   get all the Netlib models, then
  penaltysolve netlib run                     check their known optima

"""


class MainGroup(click.Group):
    """Loads only the subcommand that is used, which is `solve` if none is named."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return _load(cmd_name) if cmd_name in COMMANDS else None

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if args and args[0] not in (*COMMANDS, *OWN_OPTIONS):
            if not ctx.resilient_parsing:
                _refuse_misspelled_command(args[0], ctx)
            args = ["solve", *args]
        return super().parse_args(ctx, args)

    def format_help(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        formatter.write(EXAMPLES)
        formatter.write_usage(ctx.command_path, "MODEL... [OPTIONS]")
        formatter.write_usage(ctx.command_path, "COMMAND [ARGS]...", prefix="       ")
        self.format_help_text(ctx, formatter)
        self.format_commands(ctx, formatter)
        parameters = [*_load("solve").params, *self.get_params(ctx)]
        options = [option for option in parameters if isinstance(option, click.Option)]
        with formatter.section("Options"):
            formatter.write_dl([row for option in options if (row := option.get_help_record(ctx))])
        _load("solve").format_epilog(ctx, formatter)

    def shell_complete(self, ctx: click.Context, incomplete: str) -> "list[CompletionItem]":
        from penaltysolve.cli.completion import first_word

        return first_word(super().shell_complete(ctx, incomplete), _load("solve"), incomplete)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except OptionError as error:
            raise click.UsageError(str(error)) from error
        except KeyboardInterrupt:
            ctx.exit(exit_codes.INTERRUPTED)
        except (InputError, UnsupportedModelError) as error:
            complain(str(error))
            if isinstance(error, InputError):
                suggest_for(error.file)
        except MemoryError:
            complain("penaltysolve: out of memory")
        except OSError as error:
            if is_closed_pipe(error):
                _discard_output()
                ctx.exit(exit_codes.CLOSED_PIPE)
            complain(f"{error.filename or 'penaltysolve'}: {error.strerror or error}")
            _discard_output()
        ctx.exit(exit_codes.ERROR)


def _refuse_misspelled_command(word: str, ctx: click.Context) -> None:
    if word.isalpha() and not os.path.lexists(word):
        from penaltysolve.cli.missing import command_like

        if command := command_like(word, COMMANDS):
            cause = f"{word!r} is no command and no file; did you mean `penaltysolve {command}`?"
            raise click.UsageError(cause, ctx)


def _load(name: str) -> click.Command:
    return import_module(f"penaltysolve.cli.{name}").command


def _discard_output() -> None:
    """Python flushes the streams again as it ends, and would report the same failure."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


@click.group(cls=MainGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, message="%(prog)s %(version)s")
def group() -> None:
    """Solve linear programs by penalty methods, and prove every answer.

    A MODEL is an MPS, LP or DIMACS file, packed or not, a folder of them, or - for standard input.
    """
