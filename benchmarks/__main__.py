"""Time sanray beside its peers and against itself, on one core, and print ratios.

    python -m benchmarks [PART ...] [--data FOLDER] [--release CHECKOUT] [--quick]

All parts run if none is named. Use an idle machine. `pert`, `precision` and `shortcuts` need PSPLIB's j1201_1.sm and
RanGen's RG300_1.rcp somewhere under FOLDER, and `calendars` the Primavera file hotel.xer.gz. `release` needs a checkout
of an earlier version, and `shortcuts` uses one if it is named.
"""

import argparse
import platform
import sys
import warnings
from pathlib import Path

from benchmarks import against_peers, calendars, methods, own_costs, shortcuts, start_up
from benchmarks.timing import Settings, on_one_cpu

PARTS = {
    "arcs": against_peers.arcs,
    "release": against_peers.release,
    "pert": against_peers.pert,
    "precision": against_peers.precision,
    "peers": against_peers.others,
    "calendars": calendars.calendars,
    "costs": own_costs.costs,
    "shortcuts": shortcuts.shortcuts,
    "growth": own_costs.growth,
    "start": start_up.start,
    "avx2": start_up.avx2,
    "methods": methods.methods,
}


@on_one_cpu()
def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--data", type=Path, metavar="FOLDER")
    parser.add_argument("--release", type=Path, metavar="CHECKOUT")
    parser.add_argument("--quick", action="store_true", help="a twentieth of the work, to see that it runs")
    arguments = parser.parse_args()
    if unknown := [part for part in arguments.parts if part not in PARTS]:
        parser.error(f"there is no part {unknown[0]}")
    warnings.simplefilter("ignore")
    sys.stdout.reconfigure(line_buffering=True)
    print(f"{platform.platform()}, Python {platform.python_version()}")
    for part in arguments.parts or PARTS:
        print(f"\n== {part}: {PARTS[part].__doc__}")
        PARTS[part](Settings(0.05 if arguments.quick else 1.0, arguments.data, arguments.release))


if __name__ == "__main__":
    main()
