"""The commands. Nothing heavy is imported until one of them runs."""

import gc
import os
from functools import partial
from typing import Annotated

import typer

from relcalc import __version__
from relcalc.cli.options import CHECK, COMMON, Options, command
from relcalc.cli.streams import finishing, write_out
from relcalc.kinds import KINDS, Kind

FORMATS = ("table", "json", "csv", "markdown")
CHECK_FORMATS = ("table", "json", "junit", "github")

app = typer.Typer(
    name="relcalc",
    help="A reliability calculator. Describe a system in YAML and get an answer with a stated error.",
    epilog="Start with:  relcalc example cooling-loop | relcalc importance -",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _version(wanted: bool) -> None:
    if wanted:
        write_out(f"relcalc {__version__}\n")
        raise typer.Exit


@app.callback()
def _before(
    _: Annotated[bool, typer.Option("--version", help="Show the version.", callback=_version, is_eager=True)] = False,
) -> None:
    pass


def _solve(kind: Kind, options: Options) -> None:
    with finishing(options.debug) as finish:
        from relcalc.cli.running import run_solver

        finish(run_solver(kind, (*FORMATS, *kind.formats), options))


def _check(options: Options) -> None:
    with finishing(options.debug) as finish:
        from relcalc.cli.running import run_check

        finish(run_check(CHECK_FORMATS, options))


for _kind in KINDS.values():
    _file = typer.Argument(metavar="FILE", help="The model, or - for standard input.", show_default=False)
    _function = command(partial(_solve, _kind), _file, (*_kind.options, *COMMON), (*FORMATS, *_kind.formats))
    app.command(
        _kind.name,
        help=(
            f"{_kind.purpose}\n\n`relcalc example` lists models to "
            f"start from, and `relcalc schema {_kind.name}` every key."
        ),
    )(_function)

_paths = typer.Argument(metavar="FILE_OR_FOLDER...", help="Models, or folders to search for them.", show_default=False)
app.command("check", help="Judge the requirements of many models, as in CI.")(
    command(_check, _paths, CHECK, CHECK_FORMATS)
)


def _example_names() -> list[str]:
    from relcalc.reading.examples import examples

    return list(examples())


@app.command()
def example(
    name: Annotated[str | None, typer.Argument(help="The example to print.", autocompletion=_example_names)] = None,
) -> None:
    """List the examples, or print one to start from."""
    from relcalc.reading.examples import described_examples, example_text

    with finishing():
        if name is not None:
            write_out(example_text(name))
            return
        from relcalc.cli.streams import screen
        from relcalc.report.terminal import grid

        write_out(screen().show([grid(described_examples())]), for_people=True)


@app.command()
def schema(
    kind: Annotated[
        str | None, typer.Argument(help="A command. Default: any.", autocompletion=lambda: list(KINDS))
    ] = None,
) -> None:
    """Print the JSON Schema of model files, for an editor."""
    with finishing():
        from relcalc.reading.json_schema import json_schema
        from relcalc.report.data import json_text

        write_out(json_text(json_schema(kind)))


def main() -> None:
    # The matrices here are too small to repay starting threads, and one thread always adds in the same order.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Looking for Pydantic's plugins reads the metadata of every installed package, and none is wanted.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
    # A run is short and makes few cycles, while each collection would walk all that the imports have made.
    gc.set_threshold(200_000, 20, 20)
    try:
        app(prog_name="relcalc")
    finally:
        gc.freeze()
