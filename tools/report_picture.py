"""Make docs/figures/report.png again: python -m tools.report_picture. It needs Chromium and the extra `dev`."""

import io
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

from tests.report.browser import chromium

ROOT = Path(__file__).parents[1]
KEYS = ("network=examples/plan.csv", "risks=examples/risks.csv", "overhead=1.2", "calendar.start=2027-03-01")


def photograph(report: Path) -> None:
    """The page from its top down to the end of the S-curve, in few colours to keep the file small."""
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1340, "height": 1400}, device_scale_factor=1.25)
        page.goto(report.as_uri())
        curve = page.locator("#completion .key").bounding_box()
        taken = page.screenshot(clip={"x": 0, "y": 0, "width": 1340, "height": curve["y"] + curve["height"] + 10})
    picture = Image.open(io.BytesIO(taken)).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE)
    picture.save(ROOT / "docs/figures/report.png", optimize=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "sanray", "report", *KEYS, "n=20000", "cluster=inline", f"out={out}"]
        subprocess.run(command, cwd=ROOT, check=True)
        photograph(Path(out, "report.html"))
