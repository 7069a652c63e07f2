"""The options that several commands share."""

import math
import os
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import click

from penaltysolve.job.request import Settings

THREAD_VARIABLES = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")

Decorator = Callable[[Any], Any]


def stacked(*decorators: Decorator) -> Decorator:
    def decorate(function: Any) -> Any:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def settings_from(values: dict[str, Any]) -> Settings:
    """The settings among a command's parameters, checked before any model is read."""
    from penaltysolve.backends.registry import resolve

    settings = Settings(**{key: values[key] for key in Settings._fields if key in values})
    backend, _ = resolve(settings.method, settings.options)
    return settings._replace(method=backend.name)


def require_extra(module: str, extra: str) -> None:
    if find_spec(module) is None:
        raise click.BadParameter(f'it needs {module}: in a clone, pip install ".[{extra}]"')


class ModelFile(click.Path):
    """A missing file that is named like a fetched Netlib model stands for that model."""

    def __init__(self, dir_okay: bool = True) -> None:
        super().__init__(dir_okay=dir_okay, readable=False, allow_dash=True)

    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        if value != "-" and not os.path.lexists(value) and not (ctx and ctx.resilient_parsing):
            from penaltysolve.cli.console import remark
            from penaltysolve.cli.missing import stored_model

            if stored := stored_model(value):
                if not (ctx and ctx.params.get("quiet")):
                    remark("note", f"there is no {value} here, so this is Netlib's, {stored}")
                return stored
        return super().convert(value, param, ctx)


class OutputFile(click.Path):
    """Refuses a path that cannot be written now, rather than after a long solve."""

    def __init__(self) -> None:
        super().__init__(dir_okay=False, readable=False, writable=True)

    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        if value in ("", "-"):
            self.fail(
                f"name a file ({'CON' if os.name == 'nt' else '/dev/stdout'} is one)", param, ctx
            )
        path = super().convert(value, param, ctx)
        folder = os.path.dirname(os.path.realpath(path))
        if not os.path.exists(path) and not (os.path.isdir(folder) and os.access(folder, os.W_OK)):
            self.fail(f"{folder!r} is not a folder that can be written to", param, ctx)
        return path


class _Number(click.Option):
    """Leaves the allowed range to the error message, since it only clutters the help."""

    def get_help_extra(self, ctx: click.Context) -> Any:
        return {}


class _FormatsChoice(click.Choice[str]):
    """Choices that `formats` lists. They are looked up late, since that imports NumPy."""

    def __init__(self, constant: str) -> None:
        self.constant, self.case_sensitive = constant, False

    @property
    def choices(self) -> Any:  # type: ignore[override]
        return getattr(import_module("penaltysolve.formats"), self.constant)


def _apply_threads(ctx: click.Context, param: click.Parameter, threads: int | None) -> int | None:
    """BLAS starts its threads as NumPy is imported, so this option is handled before all others."""
    if not os.environ.get("OMP_NUM_THREADS"):
        for variable in THREAD_VARIABLES:
            os.environ[variable] = os.environ.get(variable) or str(threads or 1)
    return threads


def _parse_options(ctx: click.Context, param: click.Parameter, given: tuple[str, ...]) -> Any:
    for setting in given:
        if "=" not in setting:
            raise click.BadParameter(f"expected NAME=VALUE, not {setting!r}")
    return dict(setting.split("=", 1) for setting in given)


def _refuse_nan(ctx: click.Context, param: click.Parameter, value: float | None) -> float | None:
    if value is not None and math.isnan(value):
        raise click.BadParameter("nan is not a number")
    return value


def _check_scheduler(ctx: click.Context, param: click.Parameter, address: str | None) -> str | None:
    if address is not None:
        require_extra("distributed", "dask")
    return address


def _complete_method(ctx: click.Context, param: click.Parameter, incomplete: str) -> list[str]:
    from penaltysolve.backends.registry import AUTO, backend_names

    return [name for name in (AUTO, *backend_names()) if name.startswith(incomplete)]


def _complete_option(ctx: click.Context, param: click.Parameter, incomplete: str) -> list[str]:
    from penaltysolve.cli.completion import option_settings

    return [s for s in option_settings(ctx.params.get("method")) if s.startswith(incomplete)]


reading_options = stacked(
    click.option(
        "--format",
        type=_FormatsChoice("FORMATS"),
        help="The model's format, where its name and content do not tell.",
    ),
    click.option(
        "--reader",
        type=_FormatsChoice("READERS"),
        default="native",
        help="The MPS reader; pysmps is for cross-checks.",
    ),
    click.option("--maximize/--minimize", default=None, help="Override the file's sense."),
)

method_options = stacked(
    click.option(
        "-m",
        "--method",
        default="auto",
        metavar="NAME",
        shell_complete=_complete_method,
        help="auto (default), l1-exact, quadratic-penalty, influence-region, network-penalty, "
        "the first word of one, or a plugin.",
    ),
    click.option(
        "--option",
        "options",
        multiple=True,
        metavar="NAME=VALUE",
        callback=_parse_options,
        shell_complete=_complete_option,
        help="A setting of the method; `penaltysolve methods` lists them. May be repeated.",
    ),
)

solving_options = stacked(
    click.option(
        "--time-limit",
        cls=_Number,
        type=click.FloatRange(min=0),
        metavar="SECONDS",
        callback=_refuse_nan,
        help="Stop each solve after this time, reading included.",
    ),
    click.option(
        "--iteration-limit",
        cls=_Number,
        type=click.IntRange(0, 2**53),
        metavar="N",
        help="Stop each solve after this many iterations.",
    ),
    click.option(
        "--tolerance",
        cls=_Number,
        type=click.FloatRange(0, 1, min_open=True, max_open=True),
        metavar="T",
        callback=_refuse_nan,
        help="How much infeasibility may be put down to rounding (default 1e-7).",
    ),
    click.option(
        "--presolve/--no-presolve", default=True, help="Simplify first (default), or not."
    ),
    click.option(
        "--vertex/--no-vertex",
        default=None,
        help="Insist on crossover to a basis, or skip it. By default it runs within a budget.",
    ),
    click.option(
        "--exact", is_flag=True, help="Finish in rational arithmetic, and give fractions."
    ),
    click.option(
        "--threads",
        cls=_Number,
        type=click.IntRange(1, 1024),
        metavar="N",
        is_eager=True,
        callback=_apply_threads,
        help="Threads for each solve (default: the cores for one model, 1 in a batch).",
    ),
)

placement_options = stacked(
    click.option(
        "-j",
        "--jobs",
        cls=_Number,
        type=click.IntRange(min=0),
        metavar="N",
        help="Solve N models at once; 0 is one for each core.",
    ),
    click.option(
        "--scheduler",
        metavar="ADDRESS",
        callback=_check_scheduler,
        help="Solve on the Dask cluster with this scheduler.",
    ),
)

json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print JSON, one object a line, and nothing else."
)
quiet_option = click.option(
    "-q",
    "--quiet",
    is_flag=True,
    is_eager=True,
    help="Print no report, progress or warnings; only errors.",
)
