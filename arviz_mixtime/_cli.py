"""The `arviz-mixtime` command. Heavy imports wait until the arguments are read."""

import argparse
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from glob import glob
from typing import Any

import arviz_mixtime as azm

_PROBLEMS_FOUND, _FAILED, _INTERRUPTED = 1, 2, 130


def main(argv: Sequence[str] | None = None) -> int:
    """Carry out the command and return its exit status."""
    args = _parser().parse_args(argv)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.simplefilter("always", azm.MixtimeWarning)
        # ArviZ 0.23 announces its successor on import.
        warnings.filterwarnings("ignore", category=FutureWarning, module="arviz")
        warnings.showwarning = lambda message, *_, **__: _print_to_stderr(f"warning: {message}")
        try:
            status = args.command(args)
            sys.stdout.flush()
        except KeyboardInterrupt:
            return _INTERRUPTED
        except BrokenPipeError:
            # The reader has gone, as with `| head`; Python would complain again on exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return _FAILED
        except (ValueError, TypeError, OSError, ImportError, MemoryError) as error:
            notes = getattr(error, "__notes__", [])
            _print_to_stderr(" ".join(["error:", str(error) or type(error).__name__, *notes]))
            return _FAILED
        except Exception as error:
            # A traceback's status, 1, would tell a pipeline that the run has problems.
            _print_to_stderr(f"unexpected error: {type(error).__name__}: {error}")
            return _FAILED
    return status


def _print_to_stderr(message: str) -> None:
    from arviz_mixtime._core import printable

    print(f"arviz-mixtime: {printable(message)}", file=sys.stderr)


def _summary(args: argparse.Namespace) -> int:
    def make() -> Any:
        options = _shared_options(args) | _method_options(args)
        return azm.summary(_data(args), **options, by_chain=args.by_chain, kind=args.kind)

    return _write_table(make, args, args.run)


def _compare(args: argparse.Namespace) -> int:
    runs = dict(map(_name_and_run, args.run))
    if len(runs) < len(args.run):
        raise ValueError("Two runs have the same name. Name each one, as in before=run.nc.")
    make = partial(azm.compare_runs, runs, **_shared_options(args), unit=args.unit)
    return _write_table(make, args, list(runs.values()))


def _write_table(make: Callable[[], Any], args: argparse.Namespace, inputs: list[str]) -> int:
    from arviz_mixtime._results import check_destination, footnote, format_of, table_as, write_whole

    form = args.format or format_of(args.output)
    path = check_destination(args.output, inputs) if args.output else None
    table = make()
    if form != "text":
        for line in table.attrs.get("sentences") or [footnote(table.attrs)]:
            _print_to_stderr(line)
    if path:
        write_whole(path, table_as(table, form))
    else:
        sys.stdout.write(table_as(table, form))
    return 0


def _diagnose(args: argparse.Namespace) -> int:
    options = {name: getattr(args, name) for name in ("sampled", "precision", "direction")}
    diagnosis = azm.diagnose(
        _data(args), **_shared_options(args), **_method_options(args), **options
    )
    print(diagnosis)
    return _PROBLEMS_FOUND if diagnosis.problems else 0


def _report(args: argparse.Namespace) -> int:
    options = _shared_options(args) | _method_options(args)
    print(azm.report(_data(args), args.output, sampled=args.sampled, **options))
    return 0


def _data(args: argparse.Namespace) -> Any:
    return args.run[0] if len(args.run) == 1 else args.run


def _shared_options(args: argparse.Namespace) -> dict[str, Any]:
    names = ("var_names", "filter_vars", "group", "sample_dims", "ci_prob", "progressbar")
    if args.layout and args.chains is None:
        raise ValueError("--layout needs the number of chains too, as in --chains 4.")
    chains = (args.chains, args.layout) if args.layout else args.chains
    given = {name: getattr(args, name) for name in names}
    return {"chains": chains, "columns": dict(args.column or ()), **given}


def _method_options(args: argparse.Namespace) -> dict[str, Any]:
    return {"method": args.method, "discretiser": args.discretiser}


def _name_and_run(text: str) -> tuple[str, str]:
    """Split NAME=RUN, unless the whole text is a path that holds an equals sign."""
    name, equals, path = text.partition("=")
    return (name, path) if name and equals and not glob(text) else (text, text)


def _name_and_role(text: str) -> tuple[str, str]:
    name, equals, role = text.rpartition("=")
    if not equals:
        raise argparse.ArgumentTypeError(
            f"expected NAME=ROLE, as in weight=parameter, not {text!r}"
        )
    return name, role


def _parser() -> argparse.ArgumentParser:
    one_run, shared, table = (argparse.ArgumentParser(add_help=False) for _ in range(3))
    add = one_run.add_argument
    add(
        "run",
        nargs="+",
        metavar="RUN",
        help="a netCDF file, a zarr store, CmdStan CSV or CODA files (or their folder, or a "
        "glob), a table of draws as text or Parquet, a NumPy file, emcee's HDF5 file, or "
        "ArviZ's bundled centered_eight or non_centered_eight",
    )
    add(
        "--method",
        default="calibrated",
        help="calibrated (default), certified, contraction, floor, hsu or hsu-combined",
    )
    add("--discretiser", default="auto", help="auto (default), quantile, uniform or states")

    add = shared.add_argument
    add("--var-names", nargs="+", metavar="NAME", help="variables to keep; ~NAME leaves one out")
    add("--filter-vars", choices=("like", "regex"), help="match names as substrings or patterns")
    add("--group", default="posterior", help="default: posterior")
    add("--sample-dims", nargs="+", metavar="DIM", help="default: chain draw, or ArviZ's setting")
    add("--chains", type=int, metavar="N", help="the number of chains, if the draws do not say")
    add(
        "--layout",
        choices=("stacked", "interleaved"),
        help="whether those chains lie end to end (default) or take turns",
    )
    add(
        "--column",
        action="append",
        type=_name_and_role,
        metavar="NAME=ROLE",
        help="what a table's column is: parameter, statistic, chain, draw, repeats, importance or "
        "ignored; may be repeated",
    )
    add("--ci-prob", type=float, default=0.95, metavar="P", help="default: 0.95")
    add("--no-progress", dest="progressbar", action="store_false", help="show no progress bar")

    add = table.add_argument
    add(
        "--format", choices=("text", "csv", "json"), help="default: by the output's ending, or text"
    )
    add("-o", "--output", metavar="FILE", help="write the table here")

    parser = argparse.ArgumentParser(
        prog="arviz-mixtime",
        description="How many draws does a sampler need to forget where it was?",
        epilog="Exit status: 0 done, 1 diagnose found a problem, 2 bad input.",
    )
    parser.add_argument("--version", action="version", version=azm.__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(function: Any, purpose: str, *parents: argparse.ArgumentParser) -> Any:
        name = function.__name__.lstrip("_")
        sub = commands.add_parser(
            name, parents=[*parents, shared], help=purpose, description=purpose, allow_abbrev=False
        )
        sub.set_defaults(command=function)
        return sub.add_argument

    add = command(_summary, "print mixing times beside ESS and R-hat", one_run, table)
    add("--by-chain", action="store_true", help="give each chain a row")
    add("--kind", choices=("default", "all"), default="default", help="the main columns, or all")

    sampled = {
        "nargs": "+",
        "metavar": "NAME",
        "help": "the variables that the sampler moves; by default they are inferred",
    }
    add = command(
        _diagnose, "print problems and advice; exit with 1 if there is a problem", one_run
    )
    add("--sampled", **sampled)
    add(
        "--precision",
        type=float,
        help="say how many draws bring t_relax's upper / lower - 1 to this",
    )
    add("--no-direction", dest="direction", action="store_false", help="skip the slowest direction")

    add = command(_report, "write a self-contained HTML page", one_run)
    add("--sampled", **sampled)
    add("-o", "--output", metavar="FILE", default="report.html", help="default: report.html")

    add = command(_compare, "rank runs by verdict and cost, and check that they agree", table)
    add("run", nargs="+", metavar="[NAME=]RUN", help="each a file, a folder or a quoted glob")
    add(
        "--unit",
        choices=("gradients", "seconds", "draws"),
        help="what to rank by; default: the first of these that every run records",
    )
    return parser
