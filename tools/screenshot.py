"""Take the README's picture: python -m tools.screenshot"""

import tempfile
from pathlib import Path

from tools.lab import running_lab

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, running_lab(Path(folder), width=1000, height=760) as lab:
        lab.open("00-start-here.ipynb")
        lab.run_all()
        lab.command("application:toggle-left-area")
        explorer = lab.explorers[1]
        for place, key, presses in ((1, "PageUp", 2), (2, "ArrowLeft", 3)):
            for _ in range(presses):
                explorer.locator(".noUi-handle").nth(place).press(key)
        explorer.evaluate("element => element.scrollIntoView({block: 'end'})")
        lab.page.wait_for_timeout(1500)
        lab.page.screenshot(path=Path(__file__).parent.parent / "docs" / "screenshot.png")
