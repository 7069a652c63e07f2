"""Repeat the four papers' experiments, and print each result beside the paper's in Markdown."""

import argparse
import re
from collections.abc import Callable
from pathlib import Path

from benchmarks.papers import conn, mongeau, pinar, suzuki
from benchmarks.papers.runs import Netlib
from penaltysolve.netlib.catalogue import default_folder

PICTURE = "paths.png"


def tables(netlib: Netlib) -> dict[str, Callable[[], str]]:
    return {
        "conn": conn.small_models,
        "conn-netlib": lambda: conn.real_models(netlib),
        "mongeau-2": lambda: mongeau.pivots("total"),
        "mongeau-3": mongeau.gammas,
        "mongeau-4": lambda: mongeau.pivots("partial"),
        "mongeau-baselines": mongeau.baselines,
        "mongeau-netlib": lambda: mongeau.epsilons(netlib),
        "pinar-2": lambda: pinar.statistics(netlib),
        "pinar-3": lambda: pinar.against_simplex(netlib),
        "suzuki": suzuki.report,
    }


def with_table(page: str, name: str, table: str) -> str:
    """The page, with this table in place of the one that follows the comment with its name."""
    mark = f"<!-- {name} -->\n"
    return re.sub(rf"{mark}(\|.*\n)*", lambda _: f"{mark}{table.strip()}\n", page)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.papers", description=__doc__)
    parser.add_argument("names", nargs="*", help="only the tables whose names begin so")
    parser.add_argument("--netlib", type=Path, default=default_folder(), help="the models' folder")
    parser.add_argument("--page", type=Path, help="also renew this page's tables and picture")
    given = parser.parse_args(arguments)
    known = tables(Netlib(given.netlib))
    chosen = [name for name in known if name.startswith(tuple(given.names) or "")]
    if not chosen:
        parser.error(f"the tables are {', '.join(known)}")
    for name in chosen:
        table = known[name]()
        print(f"{name}\n\n{table.strip()}\n", flush=True)
        if given.page:
            given.page.write_text(with_table(given.page.read_text("utf-8"), name, table), "utf-8")
    if given.page and not given.names:
        from benchmarks.papers.paths import draw

        draw(given.page.with_name(PICTURE))


if __name__ == "__main__":
    main()
