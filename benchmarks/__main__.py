"""Time relcalc beside its peers, check that the answers agree, and print Markdown tables."""

import argparse
import os
import tempfile
from pathlib import Path

from benchmarks import field_data, plant_simulation
from benchmarks.bench import FLOOR, Bench
from benchmarks.parts import libraries, open_psa, sizes, small_jobs
from benchmarks.tables import print_table
from benchmarks.timing import run_once

# Every table by its name on the command line, in the order of printing.
PARTS = {
    "start": small_jobs.START,
    "examples": small_jobs.EXAMPLES,
    "large": sizes.LARGE,
    "ordinary": small_jobs.ORDINARY,
    "peers": libraries.SHARED_JOBS,
    "fits": libraries.FITS,
    "field": field_data.FIELD_DATA,
    "coverage": field_data.COVERAGE,
    "chains": libraries.CHAINS,
    "plants": open_psa.PLANTS,
    "sampled": open_psa.SAMPLED,
    "draws": small_jobs.DRAWS,
    "deviates": open_psa.DEVIATES,
    "growth": sizes.GROWTH,
    "ram-peer": plant_simulation.BESIDE_SIMPY,
    "ram": plant_simulation.PLANTS,
    "ram-growth": plant_simulation.GROWTH,
    "trees": open_psa.TREES,
}


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; default: all")
    parser.add_argument(
        "--peers", help="the Python of an environment that has benchmarks/peers.txt installed"
    )
    parser.add_argument(
        "--trees", type=Path, help="a folder of Open-PSA fault trees; needs scram on the PATH"
    )
    parser.add_argument("--plants", type=Path, help="a folder of Open-PSA event trees")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    for name in options.parts:
        if name not in PARTS:
            parser.error(f"there is no part '{name}'; choose from {', '.join(PARTS)}")
    return options


def warm_up() -> None:
    """Have Python keep its bytecode. Without that the floor doubles, and flatters every ratio."""
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    run_once(FLOOR)


def main() -> None:
    options = parse_options()
    warm_up()
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), options)
        for name, part in PARTS.items():
            if options.parts and name not in options.parts:
                continue
            if part.needs and not getattr(options, part.needs):
                continue
            print_table(part.title, part.header, part.rows(bench))


if __name__ == "__main__":
    main()
