"""Run the numerical studies of the five papers, and write their figures and tables.

python examples/papers/reproduce.py [PAPER ...] [--out FOLDER] [--cluster local] [--quick]
"""

import argparse
import importlib
import importlib.util
from pathlib import Path

import matplotlib

PAPERS = ("wan_fu", "fu", "dodin_elimam", "manterola", "fishman")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("papers", nargs="*", metavar="PAPER", help=f"some of {', '.join(PAPERS)}; by default all")
    parser.add_argument("--out", type=Path, help="by default results/papers, or results/papers-quick")
    parser.add_argument("--cluster", default="inline", choices=("inline", "local", "existing"))
    parser.add_argument("--quick", action="store_true", help="few replications and points, to see that it works")
    arguments = parser.parse_args()
    if unknown := [paper for paper in arguments.papers if paper not in PAPERS]:
        parser.error(f"'{unknown[0]}' is not one of {', '.join(PAPERS)}")
    if not importlib.util.find_spec("pandas"):
        parser.error("the studies need pandas: pip install pandas")
    from studies import Studies

    folder = arguments.out or Path("results", "papers-quick" if arguments.quick else "papers")
    folder.mkdir(parents=True, exist_ok=True)
    matplotlib.rcParams.update({"font.size": 9, "axes.titlesize": 9, "legend.fontsize": 8, "legend.frameon": False})
    for paper in arguments.papers or PAPERS:
        studies = Studies(folder, arguments.cluster, arguments.quick)
        importlib.import_module(paper).reproduce(studies)
        (folder / f"{paper}.md").write_text("\n\n".join(studies.tables) + "\n", encoding="utf-8")
    print(f"Figures and tables are in {folder}. In a table, the published figure comes first, and ours is in bold.")


if __name__ == "__main__":
    main()
