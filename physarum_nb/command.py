"""The command `physarum-nb`."""

import argparse
import codecs
import io
import signal
import sys
import unicodedata
from collections.abc import Callable
from importlib.metadata import distributions
from importlib.util import find_spec
from pathlib import Path

from . import __version__, _checks
from ._surroundings import MAX_WORKERS
from .publish import SCALES, SLOW_AND_UNUSED, BuildError, Terminated, sources

_BOOK_TOOLS = (
    "jupyter_book",
    "filelock",
    "papermill",
    "ipykernel",
    "ipywidgets",
    "matplotlib",
    "sphinx_exercise",
    "sphinx-mathjax-offline",
)


def _read(check: Callable[..., object], name: str, *rest: object) -> Callable[[str], object]:
    def convert(text: str) -> object:
        try:
            return check(name, text, *rest)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return convert


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="physarum-nb", description="An executable book on noise and a slime mould's choice."
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    build = commands.add_parser("build", help="run the notebooks and build DIR/_build/html")
    build.set_defaults(action=_build)
    add = build.add_argument
    add("folder", metavar="DIR", nargs="?", type=Path, default=Path(), help="default: here")
    scale = _read(_checks.choice, "scale", SCALES)
    add("--scale", type=scale, default="full", help="full (the default), or quick for a preview")
    add(
        "-p",
        "--parameter",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a parameter in every notebook that has it",
    )
    add("--repository", metavar="URL", help="add GitHub, Binder and Colab buttons for this address")
    add("--branch", default="main", help="the branch that those buttons open (default: main)")
    jobs = _read(_checks.whole, "jobs", 1, MAX_WORKERS)
    add("--jobs", type=jobs, help="notebooks at once (default: one for each core)")
    seconds = _read(_checks.positive, "timeout")
    add("--timeout", type=seconds, default=3600, help="seconds for each notebook (default: 3600)")

    copy = commands.add_parser("copy", help="put the book's sources in DIR, overwriting nothing")
    copy.set_defaults(action=_copy)
    copy.add_argument("folder", metavar="DIR", type=Path)

    pdf = commands.add_parser("pdf", help="print the built book as DIR/_build/html/book.pdf")
    pdf.set_defaults(action=_pdf)
    add = pdf.add_argument
    add("folder", metavar="DIR", nargs="?", type=Path, default=Path(), help="default: here")
    add("--output", metavar="FILE", type=Path, help="write it here, and leave the site alone")
    paper = _read(_checks.choice, "paper", ("a4", "letter"))
    add("--paper", type=paper, default="a4", help="a4 (the default) or letter")
    for command in (copy, pdf):
        command.add_argument(
            "--no-solutions",
            dest="solutions",
            action="store_false",
            help="leave out the exercises' answers and their code",
        )

    bench = commands.add_parser("bench", help="measure the solvers' speed on this machine")
    bench.set_defaults(action=_bench)
    return parser


def _require(task: str, extra: str, modules: tuple[str, ...]) -> None:
    if missing := [name for name in modules if find_spec(name) is None]:
        raise BuildError(
            f"{task} needs the extra [{extra}] ({', '.join(missing)} not found). "
            f'Install the package again with it, as in: pip install ".[{extra}]"'
        )


def _build(options: argparse.Namespace) -> None:
    # Asked first, since version 2 also lacks tools that version 1 brings.
    found = next((package.version for package in distributions(name="jupyter-book")), "1")
    if int(found.split(".")[0]) >= 2:
        raise BuildError(
            f"This book needs Jupyter Book 1, but {found} is installed, which reads other files. "
            'Replace it: pip install "jupyter-book<2"'
        )
    _require("Building", "book", _BOOK_TOOLS)
    sys.modules.setdefault(SLOW_AND_UNUSED, None)  # type: ignore[arg-type]
    from .publish.site import build

    parameters = dict(options.parameter)
    if "scale" in parameters:
        raise BuildError("Set the scale with --scale, not with -p.")
    site = build(
        options.folder,
        options.scale,
        parameters,
        repository=options.repository,
        branch=options.branch,
        at_once=options.jobs,
        time_limit=options.timeout,
    )
    print(f"The book, at the {options.scale} scale: {site / 'index.html'}")


def _pdf(options: argparse.Namespace) -> None:
    _require("A PDF", "pdf", ("filelock", "jinja2", "playwright", "psutil", "pypdf"))
    from .publish import pdf

    file = pdf.make(options.folder, options.output, options.paper, options.solutions)
    print(f"The book as a PDF: {file}")


def _copy(options: argparse.Namespace) -> None:
    copied, kept = sources.copy(options.folder, options.solutions)
    for name in kept:
        print(f"Kept your {name}, which differs from the book's.")
    if not options.solutions and any(name.suffix == ".ipynb" for name in kept):
        print("Warning: the notebooks that were kept may hold solutions.", file=sys.stderr)
    print(f"Copied {len(copied)} files. Next: physarum-nb build {options.folder} --scale quick")


def _bench(_: argparse.Namespace) -> None:
    from ._benchmarks import report

    for section in report.sections(thorough=True):
        print(section, end="\n\n", flush=True)


def _spell(error: UnicodeError) -> tuple[str, int]:
    """Stand in for a character that the output cannot hold: "alpha" for α, and else its code."""
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    name = unicodedata.name(character, "")
    if name.startswith("GREEK"):
        word = name.split()[-1]
        return word.title() if "CAPITAL" in name else word.lower(), error.start + 1
    return ascii(character)[1:-1], error.start + 1


def main(arguments: list[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    codecs.register_error("physarum_nb.spell", _spell)
    for stream in (sys.stdout, sys.stderr):  # On Windows a pipe speaks cp1252.
        if isinstance(stream, io.TextIOWrapper) and stream.encoding.lower() != "utf-8":
            stream.reconfigure(errors="physarum_nb.spell")
    options = _parser().parse_args(arguments)
    try:
        options.action(options)
    except (BuildError, OSError) as error:
        print(f"physarum-nb: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt as cause:
        print("physarum-nb: interrupted. Finished notebooks are kept.", file=sys.stderr)
        return 128 + (cause.signal if isinstance(cause, Terminated) else signal.SIGINT)
    return 0
