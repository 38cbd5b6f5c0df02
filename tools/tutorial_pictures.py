"""Make the tutorials' pictures again: python -m tools.tutorial_pictures. It needs Chromium and the extra `dev`."""

import contextlib
import io
import shutil
import tempfile
from pathlib import Path

from PIL import Image

from tests.docs.snippets import run_page
from tests.report.browser import chromium

DOCS = Path(__file__).resolve().parents[1] / "docs"
PARTS = {"answer": "header", "curve": "#completion", "risks": "#risks"}
_MARGIN = 16


def photograph(report: Path) -> None:
    """In few colours, to keep the files small."""
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1000, "height": 800}, device_scale_factor=1.5)
        page.goto(report.resolve().as_uri())
        for name, selector in PARTS.items():
            box = page.locator(selector).bounding_box()
            top = box["y"] + (-_MARGIN if selector == "header" else 2)  # a section starts with a rule
            clip = {"x": 0, "y": top, "width": 1000, "height": box["y"] + box["height"] + _MARGIN - top}
            taken = Image.open(io.BytesIO(page.screenshot(clip=clip, full_page=True)))
            picture = taken.convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE)
            picture.save(DOCS / f"figures/tutorial-{name}.png", optimize=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for tutorial in ("planner", "researcher"):
            run_page((DOCS / f"tutorial-{tutorial}.md").read_text(encoding="utf-8"))
        photograph(Path("results/depot/report.html"))
        shutil.copyfile("gradient.png", DOCS / "figures/tutorial-gradient.png")
