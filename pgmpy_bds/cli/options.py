"""The command's options."""

import argparse
import math
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

from .. import __version__
from . import compile, predict, query
from .defaults import UNLIKE_PYTHON
from .table import add_options, at_least, names

# For each value of --score, the name of its class without the ending "Score".
SCORES = {"bds": "BDs", "bdj": "BDJ", "bdla": "BDla", "me": "ME", "bdeu": "BDeu", "k2": "K2", "bic": "BIC"}
_LEAST_ALPHA = 1e-300  # Floats much smaller lose digits.
_MOST_SEARCHES = 1_000_000  # More restarts or resamples are a slip of the hand, and would seem to hang.
_MOST_SAMPLES = 100_000_000


class _Parser(argparse.ArgumentParser):
    """It reports a mistake in one line, without the usage."""

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"pgmpy-bds: error: {message} (see {self.prog} --help)\n")  # 2 is argparse's own status.


def _number(below: float, wanted: str, words: Sequence[str] = ()) -> Callable[[str], str | float]:
    """The type of an option that takes a number above 0 and under `below`, or one of `words`."""

    def convert(text: str) -> str | float:
        if text.lower() in words:
            return text.lower()
        try:
            if 0 < float(text) < below:
                return float(text)
        except ValueError:
            pass
        raise argparse.ArgumentTypeError(f"{text!r} is not {wanted}")

    return convert


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    """The options of one subcommand. A bad one ends the process, with one line and status 2."""
    parser = _Parser(prog="pgmpy-bds", description="Learn discrete Bayesian networks, also from sparse data.")
    parser.add_argument("--version", action="version", version=f"pgmpy-bds {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    learn = _add_learn(commands)
    for command in query, predict, compile:
        command.add_parser(commands)

    options = parser.parse_args(argv)
    if options.command == "learn":
        for message, is_made in _conflicts(options).items():
            if is_made:
                learn.error(message)
        _resolve_defaults(options)
    return options


def _add_learn(commands: Any) -> Any:
    """Add the parser of `learn`, and return it."""
    learn = commands.add_parser(
        "learn",
        help="learn a network from a table",
        usage="pgmpy-bds learn (FILE | --example) [options]",
        description="Learn a network from a table. The result goes to standard output, and notes to standard error.",
    )
    formats = "CSV or other text, xlsx, xls, ods, SPSS, SAS, Stata, Parquet, ARFF or JSON lines, also compressed"
    learn.add_argument("file", nargs="?", metavar="FILE", help=f"{formats}; - for standard input")
    learn.add_argument("--example", action="store_true", help="use the anes96 survey of 944 voters")
    _add_result_options(learn)
    _add_search_options(learn)
    add_options(learn)
    return learn


def _add_result_options(learn: argparse.ArgumentParser) -> None:
    add = learn.add_argument_group("result").add_argument
    add("--json", action="store_true", help="print the result as JSON")
    add(
        "-o",
        "--output",
        action="append",
        default=[],
        metavar="PATH",
        help=".xmlbif, .bif, .html, .dot, .csv, .svg or .png; repeatable",
    )
    add("--title", metavar="TEXT", help="a heading for the report, the page and the pictures")
    add("--codebook", metavar="LABELS.csv", help="describe columns and label values, in rows of column,value,label")
    add("--with-rows", action="store_true", help="put the rows into the page, where anyone who has it can read them")
    add("--bootstrap", type=at_least(1), metavar="N", help="give each arc's strength over N resamples")
    add("--probabilities", action="store_true", help="give each arc's posterior probability as its strength")
    add("--samples", type=at_least(1), metavar="N", help="draw N networks for --probabilities")
    add("--consensus", action="store_true", help="report the arcs of strength above 0.5, not the best network")


def _add_search_options(learn: argparse.ArgumentParser) -> None:
    add = learn.add_argument_group("score and search").add_argument
    add("--score", type=str.lower, choices=["auto", *SCORES], help="default: auto, which is bds averaged over alpha")
    add(
        "--alpha",
        type=_number(math.inf, "auto or a finite number above 0", ["auto"]),
        help="imaginary sample size of bds, bdeu and me (default: 1), or auto; by itself it means --score bds",
    )
    add(
        "--graph-prior",
        type=_number(1, "uniform, marginal, sparse or between 0 and 1", ["uniform", "marginal", "sparse"]),
        default=UNLIKE_PYTHON["graph_prior"],
        metavar="PRIOR",
        help="uniform, marginal, sparse (default) or the probability of an arc",
    )
    add(
        "--group-states",
        action=argparse.BooleanOptionalAction,
        help="search on groups of states, and smooth the tables (default: only under the default score)",
    )
    add(
        "--refine",
        action=argparse.BooleanOptionalAction,
        help="change the arcs by the evidence of the smooth tables (default: with groups, under the default score)",
    )
    add("--graph", metavar="ARCS.csv", help="take these arcs, as -o writes them, and only estimate the tables")
    add("--search", type=str.lower, choices=["order", "hill-climb"], default="order", help="default: order")
    add("--restarts", type=at_least(0), metavar="N", help="search again this many times")
    add(
        "--time-limit",
        type=_number(math.inf, "a finite number above 0"),
        metavar="SECONDS",
        help="let the order search go on for this long",
    )
    add("--max-parents", type=at_least(0), metavar="N", help="default: no limit")
    for flag, verb in ("--require", "must"), ("--forbid", "must not"):
        add(
            flag,
            nargs=2,
            action="append",
            default=[],
            metavar=("FROM", "TO"),
            help=f"an arc that {verb} be there; repeatable",
        )
    add(
        "--tier",
        type=names,
        action="append",
        default=[],
        metavar="A,B",
        help="columns of one time; repeat it, earliest first, and no arc goes back in time",
    )
    add("--seed", type=at_least(0), default=0, help="default: 0")
    add("--threads", type=at_least(1), metavar="N", help="default: all cores")


def _resolve_defaults(options: argparse.Namespace) -> None:
    """Fill in the options whose default depends on others.

    The default score is BDs averaged over alpha, which is also what --score auto means. A score that is named, or an
    --alpha alone, turns off groups and refining unless they are asked for.
    """
    is_default_score = options.score == "auto" or not (options.score or options.alpha)
    if options.group_states is None:
        options.group_states = is_default_score
    if options.refine is None:
        options.refine = is_default_score and options.group_states and options.graph is None
    if options.score in (None, "auto"):
        options.score = "bds"
        options.alpha = options.alpha or "auto"


def _search_flags(options: argparse.Namespace) -> list[str]:
    """The flags that were given and that need a search, of which there is none under --graph."""
    is_given = {
        "--require": options.require,
        "--forbid": options.forbid,
        "--tier": options.tier,
        "--max-parents": options.max_parents is not None,
        "--restarts": options.restarts is not None,
        "--time-limit": options.time_limit,
        "--refine": options.refine,
        "--bootstrap": options.bootstrap,
        "--probabilities": options.probabilities,
    }
    return [flag for flag, given in is_given.items() if given]


def _conflicts(options: argparse.Namespace) -> dict[str, object]:
    """For each mistake in combining the options of `learn`, its message and whether it was made."""
    score = options.score
    alpha = options.alpha
    search_flags = _search_flags(options)
    writes_page = any(path.lower().endswith(".html") for path in options.output)
    return {
        "give either a FILE or --example": (options.file is not None) == options.example,
        "--score auto averages over alpha; for one --alpha, use --score bds": (
            score == "auto" and alpha not in (None, "auto")
        ),
        f"--alpha is at least {_LEAST_ALPHA}": isinstance(alpha, float) and alpha < _LEAST_ALPHA,
        f"--score {score} has no --alpha": alpha and score not in (None, "auto", "bds", "bdeu", "me"),
        "give either --bootstrap N or --probabilities": options.bootstrap and options.probabilities,
        "--consensus needs --bootstrap N or --probabilities": (
            options.consensus and not (options.bootstrap or options.probabilities)
        ),
        "--score me is no likelihood, so it has no --probabilities; use another score, or --bootstrap N": (
            score == "me" and options.probabilities
        ),
        "--samples needs --probabilities": options.samples and not options.probabilities,
        f"--samples is at most {_MOST_SAMPLES:,}": (options.samples or 0) > _MOST_SAMPLES,
        "--time-limit needs --search order": options.time_limit and options.search != "order",
        f"--graph gives all the arcs, so leave out {', '.join(search_flags)}": options.graph is not None
        and search_flags,
        "--weight-type needs --weight COLUMN": options.weight_type != "auto" and options.weight is None,
        "--with-rows needs a page, such as -o survey.html": options.with_rows and not writes_page,
        "--tier needs the name of a column": not all(options.tier),
        f"--bootstrap is at most {_MOST_SEARCHES:,}; 200 is usual": (options.bootstrap or 0) > _MOST_SEARCHES,
        f"--restarts is at most {_MOST_SEARCHES:,} without a --time-limit": (
            (options.restarts or 0) > _MOST_SEARCHES and not options.time_limit
        ),
    }
