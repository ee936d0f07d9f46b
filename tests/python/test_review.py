"""The report of `read`, in Chromium."""

import json
import shutil

import pytest
from PIL import Image, ImageOps
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.wait import WebDriverWait

HOSTILE = '</script><img src=x onerror="document.title=1"> & é'


class Browser(webdriver.Chrome):
    def wait_for(self, test):
        return WebDriverWait(self, 20, poll_frequency=0.02).until(lambda _: test())

    def all(self, selector):
        return self.find_elements("css selector", selector)

    def press(self, *keys):
        ActionChains(self).send_keys(*keys).perform()

    def press_with_control(self, key):
        ActionChains(self).key_down(Keys.CONTROL).send_keys(key).key_up(Keys.CONTROL).perform()

    def focused(self):
        return self.execute_script("return document.activeElement.value")


@pytest.fixture
def browser(tmp_path):
    options = webdriver.ChromeOptions()
    for flag in ("--headless", "--no-sandbox", "--disable-dev-shm-usage", "--disable-background-networking"):
        options.add_argument(flag)
    options.add_experimental_option("prefs", {"download.default_directory": str(tmp_path / "downloads")})
    with Browser(options, webdriver.ChromeService(shutil.which("chromedriver"))) as opened:
        yield opened


def test_corrections_by_keyboard_survive_a_reload_and_are_lines_to_train_on(tool, browser, scan, lines, tmp_path):
    scans = tmp_path / "scans"
    scans.mkdir()
    shutil.copy(scan, scans / "a <!--<script>#.png")
    shutil.copy(lines[3], scans / "line.png")
    ImageOps.mirror(Image.open(scan)).save(scans / "z-mirrored.png")
    texts = tool("read", scans, "--report", scans / "my report.html").stdout
    assert tool("read", scans).stdout == texts  # its copies of the scans are no inputs
    browser.get((scans / "my report.html").as_uri())
    browser.wait_for(browser.focused)
    names = [option.text for option in browser.all("option")]
    assert names[0].endswith("z-mirrored.png") and any(name.endswith("a <!--<script>#.png") for name in names)
    assert browser.all("mark") and len(browser.all("#scan .line")) == len(browser.all("textarea"))

    first = browser.focused()
    browser.press(Keys.ENTER, "never mind", Keys.ESCAPE, Keys.DOWN)
    third = browser.focused()
    browser.press_with_control("a")
    browser.press(HOSTILE)
    browser.refresh()
    browser.wait_for(lambda: browser.focused() == HOSTILE)
    assert browser.title == "Ductus review" and not browser.all("img") and len(browser.all("li.checked")) == 2
    browser.all("option")[[name.endswith("line.png") for name in names].index(True)].click()
    browser.wait_for(lambda: len(browser.all("textarea")) == 1)
    browser.all("textarea")[0].send_keys(Keys.ENTER)
    browser.press_with_control("s")
    saved = tmp_path / "downloads/corrections.json"
    browser.wait_for(saved.exists)

    kept = [line["text"] for page in json.loads(saved.read_text())["pages"] for line in page["lines"]]
    assert sorted(kept) == sorted([first, HOSTILE, tool("read", lines[3]).stdout.strip()])
    saved.write_text(saved.read_text().replace(json.dumps(HOSTILE, ensure_ascii=False), json.dumps(third)))
    scores = json.loads(tool("eval", saved, "--json").stdout)
    assert scores["lines"] == 3 and scores["cer"] < 25  # mirrored writing reads unsteadily; a wrong place gives 80
    tool("train", saved, "--from", "bundled", "--epochs", 1, "--no-lm", "-o", tmp_path / "model")
    scans.rename(tmp_path / "moved")
    assert "--images" in tool("eval", saved, status=1).stderr
    assert json.loads(tool("eval", saved, "--images", tmp_path / "moved", "--json").stdout) == scores


def test_no_reload_loses_the_corrections(tool, browser, scan, tmp_path):
    tool("read", scan, "--report", tmp_path / "report.html")
    browser.get((tmp_path / "report.html").as_uri())
    browser.wait_for(browser.focused)
    browser.press("corrected")
    corrected = browser.focused()
    for _ in range(40):  # on a busy machine, a script that asks for its storage too early loses one in ten
        browser.refresh()
        assert browser.wait_for(browser.focused) == corrected


def test_only_the_page_at_hand_is_loaded_and_suggestions_lead_on(tool, browser, scan, tmp_path):
    ImageOps.mirror(Image.open(scan)).save(tmp_path / "mirrored.png")
    tool("read", scan, tmp_path / "mirrored.png", "--report", tmp_path / "report.html")
    for script in (tmp_path / "report_files").glob("*.js"):
        if "mirrored" not in script.read_text():
            script.unlink()
    browser.get((tmp_path / "report.html").as_uri())
    browser.wait_for(browser.focused)
    browser.all("#suggest")[0].click()
    browser.wait_for(lambda: browser.all("li.suggested textarea:focus"))
    browser.press(Keys.PAGE_DOWN)
    browser.wait_for(lambda: "must stay beside" in browser.all("#status")[0].text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"format": "ductus-corrections", "version": 2, "pages": []}', "later version"),
        ('{"format": "ductus-corrections", "version": 1, "pages": [3]}', "'image'"),
        ('{"format": "ductus-corrections", "vers', "damaged"),
        ('{"rows": []}', "not the corrections"),
    ],
)
def test_other_json_is_named(tool, tmp_path, text, cause):
    (tmp_path / "corrections.json").write_text(text)
    assert cause in tool("eval", tmp_path / "corrections.json", status=1).stderr
