"""Makes replay.gif: python docs/figures/animate.py CHROMIUM. It needs the extra `browser`."""

import io
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

import platoon_exp as px

network = px.sweden()
south = [town for town, (_, latitude) in network.positions.items() if latitude < 60]
scenario = px.Scenario(network, px.uniform_trucks(px.sweden(south), 700, among="hubs"))

with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
    px.write_report(px.run_many(scenario, [px.Single(), px.Pareto()], folder=folder), folder)
    browser = playwright.chromium.launch(executable_path=sys.argv[1])
    page = browser.new_page(viewport={"width": 860, "height": 660})
    page.goto(Path(folder, "replay.html").as_uri())
    page.add_style_tag(content=".status { min-height: 0 !important }")
    frames = []
    for minute in range(120, 180):
        page.fill("#time", str(60 * minute))
        screenshot = Image.open(io.BytesIO(page.locator("#panels").screenshot())).convert("RGB")
        # All frames share the first one's 48 colours, which keeps the file small.
        frames.append(
            screenshot.quantize(
                48,
                Image.Quantize.FASTOCTREE,
                palette=frames[0] if frames else None,
                dither=Image.Dither.NONE,
            )
        )
path = Path(__file__).with_name("replay.gif")
frames[0].save(path, save_all=True, append_images=frames[1:], duration=110, loop=0, optimize=True)
