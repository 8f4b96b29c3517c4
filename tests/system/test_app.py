"""The page of `fem-chloride app`, against the API and the command line."""

import html
import io
import json
import multiprocessing
import os
import re
import shlex
import shutil
import subprocess
import sys
import time
import tomllib

import pytest
from playwright.sync_api import expect, sync_playwright
from typer.testing import CliRunner

import fem_chloride
from fem_chloride import InputError
from fem_chloride.app.guards import LARGEST_UPLOAD
from fem_chloride.app.processes import Processes
from fem_chloride.app.server import create_site, listening
from fem_chloride.app.store import Store
from fem_chloride.cli import app

from support import CASES, ROOT

WALL = {"preset": "life365", "zone": "tidal", "cover": "70", "water_binder": "0.38", "slag": "40"}
PRICES = {"concrete": "120", "repair": "400", "repair_area": "10", "repair_interval": "10"}
PRICES |= {"discount": "3"}
CORES = """core\texposure (yr)\tdepth (mm)\tchloride (%binder)
A\t20\t5\t2.61
A\t20\t15\t1.75
A\t20\t25\t1.02
A\t20\t35\t0.55
A\t20\t45\t
B\t20\t5\t3.05
B\t20\t15\t1.81
B\t20\t25\t0.97
B\t20\t35\t0.38
"""
COVERS = (ROOT / "examples" / "old-pier-cover.csv").read_bytes()
OWN = """# Surveyed by hand.
format = 1
duration = "60 yr"  # as the owner asks

[geometry]
shape = "slab"
size = "300 mm"

[chloride]
transport = "apparent"
diffusivity = "1e-12 m2/s"
convection_depth = "5 mm"

[exposure.front]
chloride = "10 kg/m3"

[steel]
cover = { distribution = "lognormal", mean = "60 mm", cov = 0.1 }  # north side
threshold = "1.5 kg/m3"

[sources]
"steel.cover" = "The drawings."
"steel.threshold" = "The owner."
"""


class User:
    def __init__(self, folder):
        self.folder, self.processes = folder, Processes()
        self.client = create_site(Store(folder), self.processes).test_client()
        self.token = re.search(r'name="token" value="(.*?)"', self.client.get("/new").text)[1]

    def send(self, address, fields=None, headers=None, **files):
        data = {"token": self.token, "units": "si", **(fields or {})}
        data |= {f"{k}.file": (io.BytesIO(content), name) for k, (name, content) in files.items()}
        return self.client.post(address, data=data, headers=headers, follow_redirects=True)

    def compute(self, state="done"):
        self.send("/jobs/1/start")
        end = time.monotonic() + 120
        while (status := self.client.get("/jobs/1/status").json)["state"] == "running":
            assert time.monotonic() < end
            time.sleep(0.1)
        assert status["state"] == state, status.get("error")
        return html.unescape(self.client.get("/jobs/1").text)

    def result(self, name):
        return json.loads((self.folder / "job-1" / "results" / name).read_text())


@pytest.fixture
def user(tmp_path):
    (tmp_path / "work").mkdir()
    yield (own := User(tmp_path / "work"))
    own.processes.close()


def errors(reply):
    assert reply.status_code == 422
    return dict(re.findall(r'id="([\w-]+)-error">(.*?)</p>', html.unescape(reply.text)))


def assert_the_terminal_agrees(page, folder, monkeypatch):
    """Run the commands that the page shows. Their `--using` reads what the page saved."""
    monkeypatch.chdir(folder)
    for line in re.search(r"<pre>(.*?)</pre>", page, re.S)[1].splitlines():
        _, *words, _, out = shlex.split(line)
        printed = json.loads(CliRunner().invoke(app, [*words, "--json"]).stdout)
        assert printed == json.loads((folder / out / f"{words[0]}.json").read_text())
        assert all(each in page for each in printed["warnings"])


def test_an_existing_member(user, monkeypatch):
    fields = WALL | {"today": "20", "cores": CORES}
    shown = user.send("/existing", fields, readings=("survey.csv", COVERS)).text
    assert "2 cores" in shown and ">0.38<" in shown and "The 40 readings, in mm: 84, 60," in shown
    assert "Left out of cores.tsv" in shown
    assert not (user.folder / "job-1" / "results").exists()
    page = user.compute()
    life = user.result("life/reliability.json")
    assert life["today_yr"] == 20
    for fitted, key in (("cover", "steel.cover"), ("cores", "chloride.diffusivity")):
        table, name = key.split(".")
        assert life["case"][table][name] == user.result(f"{fitted}/fit.json")["findings"][key]
    assert_the_terminal_agrees(page, user.folder / "job-1", monkeypatch)


def test_options_and_their_costs_survive_a_restart(user, monkeypatch):
    second = {"title-2": "Silica fume", "silica_fume-2": "8", "concrete-2": "150"}
    user.send("/costs", WALL | PRICES | second)
    page = user.compute()
    plain, dense = user.result("costs/compare.json")["designs"].values()
    assert dense["service_life_yr"] > plain["service_life_yr"]
    assert dense["case"]["costs"] == plain["case"]["costs"] | {"concrete": "150 /m3"}
    assert_the_terminal_agrees(page, user.folder / "job-1", monkeypatch)
    again = User(user.folder).client
    assert html.unescape(again.get("/jobs/1").text) == page
    assert "<td>done</td>" in again.get("/").text
    assert 'value="Silica fume"' in again.get("/costs?from=1").text


def test_a_step_that_fails_says_why_and_gives_no_life(user):
    user.send(
        "/existing", WALL | {"today": "20", "size": "100", "cores": f"{CORES}B\t20\t150\t0.01"}
    )
    page = user.compute("failed")
    assert "Fit of the cores: geometry: a sample 150 mm" in page and "verdict" not in page


def test_an_option_that_has_no_price_of_its_own_is_named(user):
    page = user.send("/costs", WALL | PRICES | {"steel-2": "stainless"}).text
    assert "Option 2 costs the same to build as option 1" in page


def test_a_life365_project_opens(user, tmp_path):
    project = CASES / "faults" / "life365-third.json"
    upload = project.name, project.read_bytes()
    assert errors(user.send("/costs", {"cover": "50"}, project=upload)).keys() == {"cover"}
    page = html.unescape(user.send("/costs", project=upload).text)
    converted = fem_chloride.convert(project, tmp_path / "cases")
    assert all(each in page for each in (*converted.mixes, *converted.warnings))
    for path in (tmp_path / "cases").iterdir():
        assert user.client.get(f"/jobs/1/files/{path.name}").data == path.read_bytes()


@pytest.mark.parametrize(
    ("address", "fields", "field", "cause"),
    [
        ("/new", {"cover": "5"}, "cover", "from 10 to 300 mm"),
        ("/new", {"cover": "6,5"}, "cover", "no comma"),
        ("/new", {"cover": ""}, "cover", "Fill this in"),
        ("/new", {"size": "60"}, "cover", "steel.cover"),
        ("/new", {"water_binder": "0.9"}, "water_binder", "range"),
        ("/new", {"preset": "fib", "zone": "parking"}, "zone", "no parking zone"),
        ("/existing", {"today": "120", "cores": CORES}, "today", "before the end"),
        ("/existing", {"today": "10", "cores": CORES}, "today", "20 years"),
        ("/existing", {"today": "20"}, "cores", "Give the cores"),
        ("/existing", {"today": "20", "cores": CORES.replace("1.02", "1.o2")}, "cores", "1.o2"),
        ("/costs", PRICES | {"discount": "90", "cover-2": "80"}, "discount", "50 %"),
        ("/costs", PRICES | {"cover-3": "800"}, "cover-3", "300 mm"),
    ],
)
def test_an_error_stands_beside_its_field(user, address, fields, field, cause):
    found = errors(user.send(address, WALL | fields))
    assert found.keys() == {field} and cause in found[field]
    assert not list(user.folder.glob("job-*"))


def test_an_upload_outlasts_an_error(user):
    reply = user.send("/existing", WALL, readings=("../../Überdeckung.csv", COVERS))
    assert errors(reply).keys() == {"today"}
    kept = re.search(r'name="readings.kept" value="(.*?)" checked', reply.text)[1]
    user.send("/existing", WALL | {"today": "20", "readings.kept": kept})
    assert (user.folder / "job-1" / "cover.csv").read_bytes() == COVERS
    assert list(user.folder.parent.iterdir()) == [user.folder]


def test_a_case_keeps_its_comments_and_other_keys(user):
    upload = "own.toml", OWN.encode()
    assert errors(user.send("/new", {"slag": "40"}, case=upload)).keys() == {"slag"}
    user.send("/new", {"cover": "75"}, case=upload)
    changed = OWN.replace("60 mm", "75 mm").replace('"steel.cover" = "The drawings."\n', "")
    assert user.client.get("/jobs/1/files/case.toml").text == changed
    user.send("/existing", {"today": "20", "cores": CORES}, case=upload)
    text = user.client.get("/jobs/2/files/case.toml").text
    assert tomllib.loads(text) == tomllib.loads(OWN) | {"today": "20 yr"}


def test_no_file_outside_the_folder_is_opened(user, tmp_path):
    (outside := tmp_path / "outside.csv").write_bytes(COVERS)
    for old, new in (
        ('"10 kg/m3"', '{ file = "../../outside.csv" }'),
        ("[sources]", '[as_built]\nprofiles = "../../outside.csv"\n[sources]'),
        ("[sources]", '[paths.a]\nreference = { site = "../../outside.csv" }\n[sources]'),
    ):
        reply = user.send("/new", case=("own.toml", OWN.replace(old, new).encode()))
        assert "names another file" in errors(reply)["case"]
    fields = WALL | {"today": "20", "readings.kept": "../../outside.csv"}
    assert errors(user.send("/existing", fields)).keys() == {"readings"}
    user.send("/new", WALL)
    (user.folder / "job-1" / "link.csv").symlink_to(outside)
    for name in ("../../outside.csv", "..%2F..%2Foutside.csv", "link.csv"):
        assert user.client.get(f"/jobs/1/files/{name}").status_code == 404


def test_other_sites_and_large_uploads_are_refused(user):
    assert user.client.get("/", headers={"Host": "other.example"}).status_code == 403
    for headers in ({"Origin": "http://other.example"}, {"Sec-Fetch-Site": "cross-site"}):
        assert user.send("/new", WALL, headers).status_code == 403
    assert user.send("/new", WALL | {"token": "é"}).status_code == 403
    assert user.send("/new", case=("big.toml", b"#" * LARGEST_UPLOAD)).status_code == 413
    assert not list(user.folder.iterdir())


def test_a_job_is_cancelled_at_once(user):
    user.send("/new", WALL)
    before = set(multiprocessing.active_children())
    assert "Cancel" in user.send("/jobs/1/start").text
    (process,) = set(multiprocessing.active_children()) - before
    assert User(user.folder).client.get("/jobs/1/status").json["state"] == "stopped"
    assert "was cancelled" in user.send("/jobs/1/cancel").text
    assert process.exitcode not in (None, 0)


def test_it_listens_on_loopback_and_says_when_the_port_is_taken(tmp_path):
    with listening(tmp_path, 0) as server:
        assert server.socket.getsockname() == ("127.0.0.1", server.port)
        with pytest.raises(InputError, match="another --port"), listening(tmp_path, server.port):
            pass


def test_it_says_how_to_install_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "flask", None)
    assert "pip install flask" in str(CliRunner().invoke(app, ["app"]).exception)


@pytest.fixture
def address(tmp_path):
    line = [sys.executable, "-m", "fem_chloride", "app", "--port", "0", "--no-browser"]
    with subprocess.Popen(line, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield re.search(r"http://\S+", server.stdout.readline())[0]
        finally:
            server.terminate()


@pytest.fixture
def page():
    names = ("chromium", "chromium-browser", "google-chrome")
    if not (program := next(filter(None, map(shutil.which, names)), None)):
        reason = "no Chromium on PATH; install it to test the page in a browser"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    with sync_playwright() as driver, driver.chromium.launch(executable_path=program) as browser:
        yield browser.new_page()


def test_a_new_member_by_keyboard_in_a_browser(address, page, tmp_path):
    fetched, title = [], "<img src=x> & pier"
    page.on("request", lambda request: fetched.append(request.url))

    def tab_to(selector):
        page.wait_for_selector(selector)
        for _ in range(40):
            if page.locator(f"{selector}:focus").count():
                return page.keyboard
            page.keyboard.press("Tab")
        pytest.fail(f"the keyboard does not reach {selector}")

    page.goto(address)
    tab_to("[href='/new']").press("Enter")
    tab_to("[value=si]").press("ArrowRight")
    expect(page.locator("[for=cover]")).to_have_text("Mean cover (in)", use_inner_text=True)
    typed = {"title": title, "cover": "30", "zone": "In the tidal", "temperature": "50"}
    typed |= {"preset": "Life", "water_binder": "0.38", "slag": "40", "life": "50"}
    for name, text in typed.items():
        tab_to(f"#{name}").type(text)
    page.keyboard.press("Enter")
    expect(page.locator("#cover-error")).to_contain_text("300 mm", timeout=60_000)
    tab_to("#cover").type("3")
    page.keyboard.press("Enter")
    expect(page.locator("h1")).to_have_text(title, timeout=60_000)
    expect(page.locator("table", has_text="These are assumed")).to_contain_text("590 lb/yd3")
    tab_to("button").press("Enter")
    expect(page.locator("[aria-current=step]")).to_have_text("Service life")
    expect(page.locator("#stage")).to_have_text("Writing the report", timeout=120_000)
    expect(page.locator(".verdict")).to_have_count(2, timeout=120_000)

    mix = {"water_binder": 0.38, "slag": 0.4, "temperature": "50 degF"}
    fem_chloride.init(tmp_path / "same.toml", zone="tidal", cover="3 in", life="50 yr", **mix)
    case = fem_chloride.load_case(tmp_path / "same.toml")
    life, needed = fem_chloride.reliability(case), fem_chloride.design(case, corner=False)
    results = tmp_path / "fem-chloride-work" / "job-1" / "results"
    assert json.loads((results / "life" / "reliability.json").read_text())["pf"] == list(life.pf)
    design = json.loads((results / "design" / "design.json").read_text())
    assert design["cover_mm"] == needed.cover_mm
    expect(page.locator(".verdict").first).to_contain_text(f"{life.service_life_yr:.1f} years")
    expect(page.locator(".warning").first).to_contain_text(life.warnings[0])
    with page.expect_download() as download:
        page.get_by_text("Download the report").first.press("Enter")
    assert download.value.path().read_bytes() == (results / "life" / "report.html").read_bytes()
    assert all(each.startswith(address) for each in fetched)
