"""Print the benchmarks' tables as Markdown: python -m benchmarks [PART ...]."""

import argparse
import os
import platform
import timeit
from importlib import import_module
from importlib.metadata import version

from tests.support.browser import NO_BROWSER, find_browser

PARTS = (
    "linear",
    "nonlinear",
    "cutest",
    "starts",
    "building",
    "pages",
    "player",
    "runtime",
    "jupyter",
)
# Timed before each part, to show how fast the machine was running then.
YARDSTICK = "sum(i * i for i in range(10**7))"


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parts = parser.parse_args().parts or PARTS
    if unknown := [part for part in parts if part not in PARTS]:
        parser.error(f"there is no part {unknown[0]}; choose from {', '.join(PARTS)}")
    if {"pages", "player", "runtime", "jupyter"} & set(parts) and find_browser() is None:
        parser.error(NO_BROWSER)
    names = ("numpy", "scipy", "matplotlib", "ipywidgets", "jupyterlab")
    print(
        f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores; Python "
        f"{platform.python_version()}, {', '.join(f'{n} {version(n)}' for n in names)}"
    )
    for part in parts:
        print(
            f"\nPart `{part}`. Yardstick: {min(timeit.repeat(YARDSTICK, number=1)):.2f} s"
        )
        for title, header, rows in import_module(f"benchmarks.{part}").tables():
            print(f"\n### {title}\n")
            for row in (header, ["---"] * len(header), *rows):
                print(f"| {' | '.join(row)} |", flush=True)


main()
