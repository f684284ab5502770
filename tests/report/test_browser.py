import json
import os
import shutil

import pytest
from selenium import webdriver

from support import needs_program

pytestmark = needs_program("chromedriver")


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    quiet = ["gpu", "quic", "background-networking", "component-update", "sync"]
    for flag in ["headless", "no-first-run", *(f"disable-{name}" for name in quiet)]:
        options.add_argument(f"--{flag}")
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND")
    options.add_argument(f"--user-data-dir={tmp_path_factory.mktemp('profile')}")
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        yield driver


@pytest.mark.parametrize("width", [400, 1400])
def test_the_report_is_self_contained_readable_and_inert(browser, hostile, width):
    size = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
    browser.get("about:blank")
    browser.get_log("performance")
    page = (hostile.folder / "report.html").as_uri()
    browser.get(page)

    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    asked = {
        e["params"]["request"]["url"] for e in events if e["method"] == "Network.requestWillBeSent"
    }
    assert {url for url in asked if not url.startswith("data:")} == {page}
    assert browser.get_log("browser") == []

    def js(expression):
        return browser.execute_script(f"return {expression}")

    assert js("document.documentElement.scrollWidth") <= width
    sizes = js(
        "[...document.querySelectorAll('p, td, li')]"
        ".map(e => parseFloat(getComputedStyle(e).fontSize))"
    )
    assert min(sizes) >= 14
    # A figure's 9-point labels are 12 pixels high at its stated width.
    scales = js(
        "[...document.images]"
        ".map(i => i.naturalWidth && i.getBoundingClientRect().width / i.getAttribute('width'))"
    )
    assert len(scales) == 11 and min(scales) > 0.75

    text = js("document.body.innerText")
    assert js("document.querySelector('h2').innerText") == "Answer"
    assert js("document.querySelectorAll('script, i, img[onerror]').length") == 0
    assert js("document.title").startswith(hostile.name)
    assert all(label in text for label in [*hostile.methods, *hostile.scenarios, "<img src=x"])
