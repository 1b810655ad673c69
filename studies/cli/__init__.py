"""The command line.

Each command is a plain typer function in the module of its name, and only the one that is asked for
is imported. A command raises `InputError` to end with status 2 and `NoAnswerError` for status 3.
"""

import logging
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Annotated, Any

import typer

from studies.cli.terminal import tell
from studies.housekeeping import less_housekeeping, quiet_idle_threads

DONE, BAD_INPUT, NO_ANSWER, INTERRUPTED, PIPE_CLOSED = 0, 2, 3, 130, 141

COMMANDS = {
    "solve": "Solve one drive, or one case of another model.",
    "chains": "List the chains known by name.",
    "run": "Run a study: design, ANOVA, surrogate, search and report.",
    "new": "Write a commented study file to edit, or list the examples.",
    "design": "Write a study's runs as a sheet to fill in.",
    "batch": "Solve every row of a table.",
    "analyze": "Analyse a table of measured or computed results.",
    "sprocket": "Draw a sprocket's outline as DXF or SVG.",
    "friction": "Find a chain's friction from a pendulum's trace.",
    "decay": "Find an absorber's damping from a measured decay.",
}

_HELP = """Find the chain drive that loses least and still keeps its chain on.

\b
Examples:
  pitchline run track
  pitchline solve --driving-teeth 60 --driven-teeth 15 --torque-nm 50

Exit status: 0 done, 2 bad input, 3 no answer.
"""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        # A console in a legacy code page has no μ or ≥.
        with suppress(AttributeError):
            stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    try:
        with _telling_notes(), less_housekeeping():
            status = _dispatch(list(sys.argv[1:] if arguments is None else arguments))
        sys.stdout.flush()
    except KeyboardInterrupt:
        status = INTERRUPTED
    except BrokenPipeError:
        # Python flushes once more as it exits, and would complain of the same pipe.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED
    except Exception as error:
        return _report_failure(error)
    if status == INTERRUPTED:
        tell("Interrupted. Finished work is kept, and the same command carries on.")
    return status


class _Notes(logging.Handler):
    """Tells what the layers below have logged, each kind of note once in a command."""

    def __init__(self) -> None:
        super().__init__()
        self._told: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if record.msg not in self._told:
            self._told.add(record.msg)
            tell(record.getMessage())


@contextmanager
def _telling_notes() -> Iterator[None]:
    log, notes = logging.getLogger("pitchline"), _Notes()
    level = log.level
    log.setLevel(logging.INFO)
    log.addHandler(notes)
    try:
        yield
    finally:
        log.removeHandler(notes)
        log.setLevel(level)


def _dispatch(arguments: list[str]) -> int:
    app = typer.Typer(
        help=_HELP,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_global_options)
    asked = arguments[0] if arguments else ""
    if asked == "solve":
        arguments = import_module("studies.cli.solve").with_values(arguments)
    for name, summary in COMMANDS.items():
        function = _load_command(name, arguments[1:]) if name == asked else lambda: None
        app.command(name, short_help=summary)(function)
    try:
        typer.main.get_command(app).main(arguments or ["--help"], prog_name="pitchline")
    except SystemExit as ending:
        # typer turns a closed pipe into status 1.
        if isinstance(ending.__context__, BrokenPipeError):
            return PIPE_CLOSED
        return int(ending.code or DONE)
    return DONE


def _load_command(name: str, arguments: list[str]) -> Callable[..., Any]:
    quiet_idle_threads()
    from chain_core.compiling import on_first_compile

    on_first_compile(lambda: tell("Compiling the solver for this machine. This happens once."))
    module = import_module(f"studies.cli.{name}")
    # A command whose flags depend on its arguments builds its own function.
    if hasattr(module, "command_for"):
        return module.command_for(arguments)
    return getattr(module, name)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"pitchline {version('pitchline')}")
        raise typer.Exit


def _global_options(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    """typer takes the options before a command from this signature."""


def _report_failure(error: Exception) -> int:
    from studies.errors import InputError, NoAnswerError

    if isinstance(error, NoAnswerError):
        tell(f"No answer: {error}")
        return NO_ANSWER
    if isinstance(error, InputError):
        tell(f"Error: {error}")
    elif isinstance(error, OSError):
        tell(f"Error: {f'{error.filename}: ' if error.filename else ''}{error.strerror or error}.")
    else:
        raise error
    return BAD_INPUT
