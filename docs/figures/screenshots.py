"""Makes the tutorials' pictures: python docs/figures/screenshots.py CHROMIUM.

It runs the tutorials' own commands in an empty folder, and needs the extra `browser`.
"""

import io
import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image, ImageChops, ImageOps
from playwright.sync_api import Page, sync_playwright

FIGURES = Path(__file__).parent
WIDTH_PX = 1000
MARGIN_PX = 8


def follow(tutorial: str, folder: Path) -> list[Path]:
    """Save a tutorial's files and run its commands. Return the folders of the runs, in order."""
    text = (FIGURES.parent / "tutorials" / tutorial).read_text("utf-8")
    run_folders = []
    for language, block in re.findall(r"```(sh|python|yaml)\n(.*?)```", text, re.DOTALL):
        if language == "sh":
            arguments = shlex.split(block.replace("\\\n", " "))[1:]
            printed = subprocess.check_output([sys.executable, *arguments], cwd=folder, text=True)
            run_folders += [folder / name for name in re.findall(r"(?m)^Files: (.*)", printed)]
        else:
            path = folder / block.splitlines()[0].removeprefix("# ")
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(block, "utf-8")
    return run_folders


def save(picture: Image.Image, name: str) -> None:
    """Save a picture with an even white margin, and in 128 colours to keep the file small."""
    picture = picture.convert("RGB")
    picture = picture.crop(ImageChops.invert(picture).getbbox())
    picture.thumbnail((WIDTH_PX, WIDTH_PX), Image.Resampling.LANCZOS)
    picture = ImageOps.expand(picture, MARGIN_PX, "white")
    picture = picture.quantize(128, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    picture.save(FIGURES / f"{name}.png", optimize=True)


def photograph(page: Page, name: str, *selectors: str) -> None:
    """Save the first element that matches each selector, one below the other."""
    parts = [
        Image.open(io.BytesIO(page.locator(selector).first.screenshot())) for selector in selectors
    ]
    size = max(part.width for part in parts), sum(part.height + MARGIN_PX for part in parts)
    picture, top = Image.new("RGB", size, "white"), 0
    for part in parts:
        picture.paste(part, (0, top))
        top += part.height + MARGIN_PX
    save(picture, name)


def first_study(page: Page, run_folders: list[Path]) -> None:
    _, paper, seeds, picky, _ = run_folders
    page.goto((paper / "report.html").as_uri())
    photograph(page, "study-report", ".first-screen")
    page.goto((paper / "replay.html").as_uri())
    page.fill("#time", str(4 * 3600))
    photograph(page, "study-replay", "#panels", "#credit", "#legend")
    page.goto((seeds / "report.html").as_uri())
    page.locator("summary").first.click()
    photograph(page, "study-seeds", ".table", "details")
    page.goto((picky / "report.html").as_uri())
    photograph(page, "study-picky", ".table")


def map_to_payback(page: Page, run_folders: list[Path], imported: Path) -> None:
    day, priced = run_folders
    save(Image.open(imported / "map.png"), "island-import")
    page.goto((day / "report.html").as_uri())
    photograph(page, "island-followers", "#map img")
    page.goto((priced / "fleet_reports/2_Puffin.html").as_uri())
    photograph(page, "island-verdict", "h1", ".first-screen")
    photograph(page, "island-payback", "figure:has(.bars)")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        folder = Path(name)
        browser = playwright.chromium.launch(executable_path=sys.argv[1])
        page = browser.new_page(viewport={"width": WIDTH_PX, "height": 900})
        first_study(page, follow("first-study.md", folder))
        map_to_payback(page, follow("map-to-payback.md", folder), folder / "island")
