"""Take the tutorial's pictures from the report of its first run, with Debian's chromium.

Usage: python docs/tools/pictures.py results/CD8/report.html
"""

import io
import shutil
import sys
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

DOCS = Path(__file__).parents[1]
PARTS = {"manhattan": ".answer .map.wide", "table": "#discovery-table", "card": "#discovery-4"}
WINDOW = {"width": 1300, "height": 800}


def take_pictures(report: Path) -> None:
    """Save each of the report's `PARTS` in docs/, with a palette to keep the file small."""
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        tab = browser.new_page(viewport=WINDOW, offline=True)
        tab.goto(report.resolve().as_uri())
        for name, selector in PARTS.items():
            picture = Image.open(io.BytesIO(tab.locator(selector).screenshot())).convert("RGB")
            picture.quantize(method=Image.Quantize.MAXCOVERAGE).save(
                DOCS / f"tutorial_{name}.png", optimize=True
            )
        browser.close()


if __name__ == "__main__":
    take_pictures(Path(sys.argv[1]))
