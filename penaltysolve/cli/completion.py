"""`penaltysolve completion SHELL`, and the completions that click cannot work out itself."""

import glob
import os

import click
from click.shell_completion import CompletionItem, get_completion_class

from penaltysolve.errors import OptionError


@click.command("completion")
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
@click.pass_context
def command(ctx: click.Context, shell: str) -> None:
    """Print the script for tab completion.

    \b
    In ~/.bashrc:                   eval "$(penaltysolve completion bash)"
    In ~/.zshrc:                    eval "$(penaltysolve completion zsh)"
    In ~/.config/fish/config.fish:  penaltysolve completion fish | source
    """
    completer = get_completion_class(shell)
    assert completer is not None
    script = completer(ctx.find_root().command, {}, "penaltysolve", "_PENALTYSOLVE_COMPLETE")
    click.echo(script.source())


def first_word(
    own: list[CompletionItem], solve: click.Command, incomplete: str
) -> list[CompletionItem]:
    """The first word is a command or option of the group (`own`), or belongs to `solve`."""
    if incomplete.startswith("-"):
        return own + solve.shell_complete(click.Context(solve, help_option_names=[]), incomplete)
    if not own:
        return [CompletionItem(incomplete, type="file")]
    # The shells complete either files or words, so files that rival a command become words.
    files = sorted(glob.glob(glob.escape(incomplete) + "*"))
    return own + [CompletionItem(name + os.sep if os.path.isdir(name) else name) for name in files]


def option_settings(method: str | None) -> list[str]:
    """Each `NAME=VALUE` that `--option` takes, with VALUE left open where it is a number."""
    from penaltysolve.backends.registry import AUTO, load_backend

    try:
        options = load_backend(method or AUTO).options
    except OptionError:
        return []
    return sorted({f"{o.name}={value}" for o in options for value in o.choices or ("",)})
