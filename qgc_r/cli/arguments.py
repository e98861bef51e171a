"""The command line's grammar. It imports nothing heavy, so that `qgc --help` is instant.

An option that is not given is left out, so that the library's default applies.
"""

import argparse
from typing import Any

from qgc_r.version import __version__

FORMATS = ("text", "json", "csv", "latex", "markdown")
_EXAMPLE = """example:
  qgc example > prices.csv
  qgc test prices.csv --cause SMI --effect FTSE --transform log-returns

exit status: 0 done, 2 bad input or usage, 1 anything else, 130 interrupted"""


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="qgc",
        description="Does one series help to predict another, in which quantiles, and when?",
        epilog=_EXAMPLE,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"qgc {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        return commands.add_parser(
            name, help=summary, description=summary, argument_default=argparse.SUPPRESS, allow_abbrev=False
        )

    test = command("test", "test for Granger causality in quantiles (expLM, supLM and LM at each quantile)")
    _analysis(test, level=0.05).add_argument("--wald", action="store_true", help="add the supWald test")
    _output(test).add_argument("--by-quantile", action="store_true", help="give the table for each quantile")

    regimes = command("regimes", "date the periods with and without causality")
    group = _analysis(regimes, level=0.10)
    group.add_argument("--max-breaks", type=int, metavar="N", help="default: 2")
    group.add_argument("--min-length", type=int, metavar="N", help="the fewest rows that a regime may have")
    group.add_argument(
        "--drop-constant",
        action=argparse.BooleanOptionalAction,
        help="leave a control out of stretches where it is constant; default: only --exog columns",
    )
    group.add_argument("--weighting", choices=("exp", "sup"), help="default: exp")
    group.add_argument("--wald", action="store_true", help="add supWald, and the coefficients in each regime")
    _output(regimes)

    cusum = command("cusum", "test whether the effect is unstable, as opposed to constant")
    _analysis(cusum, level=0.05, draws=9999, inferences=("asymptotic", "robust"))
    _output(cusum)

    correlation = command("correlation", "test whether the correlation with the lagged cause is constant")
    group = _model(correlation)
    group.add_argument("--term", help="such as 'oil (lag 2)'; default: the first lag of the first cause")
    group.add_argument("--level", type=float, help="default: 0.05")
    _data(correlation)
    _output(correlation)

    scan = command("scan", "test many pairs, lag orders and quantile ranges")
    group = _analysis(scan, level=0.05, many=True)
    group.add_argument("--wald", action="store_true", help="add the supWald test")
    group.add_argument("--checkpoint", metavar="DIR", help="keep finished tests here, and resume from them")
    _output(scan).add_argument("--wide", action="store_true", help="as CSV, give one row for each pair and lag order")

    crosscheck = command("crosscheck", "compare with a plain-R reference, on the same data and draws")
    group = _analysis(crosscheck, level=0.05, draws=49)
    group.add_argument("--wald", action="store_true", help="compare supWald too")
    _output(crosscheck).add_argument("--export", metavar="DIR", help="keep the data and R scripts in this new folder")

    _replicate(command("replicate", "rebuild the paper's tables and figures"))

    verify = command("verify", "run a saved result again, and compare its numbers and software")
    verify.add_argument("result", metavar="RESULT.json")
    verify.add_argument("files", nargs="*", default=[], metavar="FILE", help="the data, if it is not where it was")
    verify.add_argument("--strict", action="store_true", help="fail also if only the software differs")
    _workers(verify)

    example = command("example", "write example prices as CSV")
    example.add_argument("name", nargs="?", default="eustocks", choices=("eustocks", "simulated"))

    command("doctor", "check that R, quantreg and rpy2 work together")
    return parser


def _analysis(
    parser: argparse.ArgumentParser,
    level: float,
    draws: int = 999,
    inferences: tuple[str, ...] = ("bootstrap", "adjusted", "asymptotic", "robust"),
    many: bool = False,
) -> Any:
    _model(parser, many)
    group = parser.add_argument_group("test")
    what = "a range low:high[:step], a list a,b,c or one number; default: 0.05:0.95"
    if many:
        group.add_argument("--quantiles", nargs="+", action="extend", metavar="Q", help=f"one or more; each {what}")
    else:
        group.add_argument("--quantiles", metavar="Q", help=what)
    group.add_argument(
        "--inference",
        choices=inferences,
        help=f"default: {inferences[0]}; robust allows for persistence, changing volatility and ties",
    )
    group.add_argument("--block", type=int, metavar="N", help="rows in a block of the robust test; default: chosen")
    group.add_argument(
        "--robust-check",
        action=argparse.BooleanOptionalAction,
        help="show the robust test beside the paper's; default: on",
    )
    group.add_argument("--draws", type=int, default=draws, metavar="N", help=f"default: {draws}")
    group.add_argument("--seed", type=int, metavar="N", help="default: one is drawn and reported")
    group.add_argument("--level", type=float, help=f"default: {level:.2f}")
    _data(parser)
    _workers(parser)
    return group


def _model(parser: argparse.ArgumentParser, many: bool = False) -> Any:
    parser.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        help="CSV, text, xlsx, Parquet, dta, rds or RData; - is standard input",
    )
    group = parser.add_argument_group(
        "model", "A series is named by its column, by its file's stem, or as stem:column."
    )
    names: dict[str, Any] = {"nargs": "+", "action": "extend", "metavar": "NAME"}
    if many:
        group.add_argument("--cause", **names, help="default: every series")
        group.add_argument("--effect", **names, help="default: every series")
        group.add_argument("--both-directions", action="store_true", help="also test each pair the other way round")
        group.add_argument(
            "--lags",
            nargs="+",
            action="extend",
            metavar="L",
            help="orders, such as 1,3,6,9, or bic or aic; default: 1",
        )
    else:
        group.add_argument("--cause", **names, required=True, help="several are tested jointly")
        group.add_argument("--effect", metavar="NAME", required=True)
        group.add_argument(
            "--lags",
            metavar="L",
            help="an order (3), a list (1,5; or 5, for that lag alone), bic or aic; default: 1",
        )
    group.add_argument("--max-lags", type=int, metavar="N", help="the largest order for bic or aic; default: 8")
    group.add_argument("--effect-lags", metavar="L", help="the effect's own lags; default: up to the causes' largest")
    group.add_argument(
        "--controls", "--control", **names, help="further series, transformed and lagged like the effect"
    )
    group.add_argument("--control-lags", metavar="L", help="their lags; 0 is the effect's own date")
    group.add_argument("--exog", **names, help="columns that enter as they are, such as dummies")
    group.add_argument("--volatility", choices=("squared", "absolute"), help="test these values of the series")
    return group


def _data(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("data", "The calendar and the window apply before the transform.")
    group.add_argument("--calendar", choices=("shared", "weekdays", "periods"), help="default: shared")
    group.add_argument("--start", metavar="DATE", help="such as 2008-10-13, 2008-10, 2008Q3 or 2008")
    group.add_argument("--end", metavar="DATE")
    group.add_argument("--transform", choices=("none", "diff", "log-returns"), help="default: none")
    group = parser.add_argument_group("reading", "Needed only where a file is ambiguous.")
    group.add_argument("--separator", metavar="CHAR", help="one character, or tab")
    group.add_argument("--decimal", choices=(".", ","), metavar="MARK", help=". or ,")
    group.add_argument("--encoding", metavar="NAME")
    group.add_argument("--date-column", metavar="NAME", help="or none, to take the rows in their order")
    group.add_argument("--date-order", choices=("dmy", "mdy", "ymd"))
    group.add_argument("--date-format", metavar="FORMAT", help="as for strptime")
    group.add_argument("--table", "--sheet", metavar="NAME", help="a workbook's sheet, or an object in an RData file")


def _workers(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("workers")
    group.add_argument("--workers", type=int, metavar="N", help="local R processes; default: all cores")
    group.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler, or its scheduler file")


def _output(parser: argparse.ArgumentParser, plot: bool = True) -> Any:
    group = parser.add_argument_group("output")
    group.add_argument("--format", choices=FORMATS, default="text", help="of standard output; default: text")
    group.add_argument(
        "--output",
        "-o",
        action="append",
        metavar="FILE",
        help="also write a .json, .csv, .tex, .md or .txt file; repeatable",
    )
    group.add_argument("--report", metavar="FILE.html", help="write one self-contained page")
    if plot:
        group.add_argument("--plot", metavar="FILE", help="write a .png, .pdf or .svg file")
    return group


def _replicate(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "exhibits",
        nargs="*",
        default=[],
        metavar="EXHIBIT",
        help="table1, figure1, table2, table5; with --data also table3, table4, figure2; default: all",
    )
    parser.add_argument("--scale", choices=("quick", "standard", "paper"), help="default: quick")
    parser.add_argument("--repetitions", type=int, metavar="N", help="override the scale's Monte Carlo repetitions")
    parser.add_argument("--data", metavar="DIR", help="the folder of price files")
    parser.add_argument("--seed", type=int, metavar="N", help="default: 1")
    parser.add_argument("--checkpoint", metavar="DIR", help="keep finished work here, and resume from it")
    _workers(parser)
    _output(parser, plot=False).add_argument(
        "--figures", metavar="DIR", help="write each exhibit's plot here, as PNG and PDF"
    )
