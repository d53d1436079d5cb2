import base64
import json
import os
import pickle
import re
import shutil
import subprocess
from dataclasses import replace
from html import escape, unescape
from itertools import chain

import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr

import arviz_mixtime as azm
from arviz_mixtime import _report
from benchmarks.chains import ar

HOSTILE = ['<b>&x "$a_{ $table', "</table><img src=x.png><script>document.title=1</script>"]


@pytest.fixture(scope="module")
def run():
    rng, dims = np.random.default_rng(3), ("chain", "draw")
    frozen = ar(0.3, (3, 400), rng)
    frozen[1] = 0.2
    variables = {
        "many": ((*dims, "i"), rng.standard_normal((3, 400, 40))),
        HOSTILE[0]: (dims, frozen),
        HOSTILE[1]: (dims, ar(0.8, (3, 400), rng)),
    }
    return xr.Dataset(variables, attrs={"thin": 10})


@pytest.fixture(scope="module")
def written(run, tmp_path_factory):
    path, figures = tmp_path_factory.mktemp("report") / "report.html", plt.get_fignums()
    with pytest.warns(azm.MixtimeWarning, match="Stuck: chain 1"):
        assert azm.report(run, str(path)) == path
    assert plt.get_fignums() == figures
    assert list(path.parent.iterdir()) == [path]
    return path


@pytest.fixture
def no_pictures(monkeypatch):
    names = ["forest", "distance", "timescales", "transitions", "evolution"]
    monkeypatch.setattr(_report._html, "_plots", lambda *_: dict.fromkeys(names, ""))
    monkeypatch.setattr(_report._html, "_image", lambda *_: "<img>")


@pytest.mark.filterwarnings("ignore::arviz_mixtime.MixtimeWarning")
def test_the_page_says_what_diagnose_says(run, written):
    page, diagnosis = written.read_text(encoding="utf-8"), azm.diagnose(run)
    for line in [diagnosis.verdict, *chain(*diagnosis.sections().values())]:
        assert escape(line) in page
    order = [escape(diagnosis.verdict), "<img", "<h2>Problems", "<table", "<h2>Plots"]
    assert sorted(order, key=page.index) == order
    assert "Stuck: chain 1" in page
    assert "one stored draw is 10 iterations" in page

    rows = re.findall(r'<th scope="row">(.*?)</th><td.*?</td><td>(.*?)</td><td>(.*?)</td>', page)
    expected = [
        (escape(n), row.status, f"{row.t_mix:.0f}") for n, row in diagnosis.table.iterrows()
    ]
    assert sorted(rows) == sorted(expected)
    assert [unescape(row[0]) for row in rows[:2]] == HOSTILE[::-1]
    assert "<summary>12 more</summary>" in page


def test_pictures_are_embedded_and_described(written):
    images = re.findall(r'<img alt="(.*?)".*? src="(.*?)"', written.read_text(encoding="utf-8"))
    assert len(images) == 6
    assert all(HOSTILE[0] in unescape(alt) for alt, _ in images[1:])
    for _, source in images:
        assert base64.b64decode(source.removeprefix("data:image/png;base64,"))[1:4] == b"PNG"


@pytest.mark.usefixtures("no_pictures")
def test_the_cause_and_its_cure_come_before_the_picture(tmp_path):
    page = azm.report("centered_eight", tmp_path / "a.html").read_text(encoding="utf-8")
    order = ["verdict faulty", "A funnel. Where tau", "<h2>Cure", "<img>", "<h2>Problems"]
    assert sorted(order, key=page.index) == order


@pytest.mark.usefixtures("no_pictures")
def test_rows_are_ordered_and_marked_by_the_diagnosis(tmp_path, monkeypatch):
    def with_chance_status(*args, **kwargs):
        diagnosis, results = examine(*args, **kwargs)
        diagnosis.table.loc["theta[Hotchkiss]", "status"] = "short"
        cause = replace(diagnosis.causes[0], variables=["tau", "theta[Choate]"])
        problems = [azm.Problem("slow", "", ["tau", "theta[Deerfield]"])]
        return replace(diagnosis, causes=[cause], problems=problems), results

    examine = _report.examine
    monkeypatch.setattr(_report, "examine", with_chance_status)
    page = azm.report("centered_eight", tmp_path / "a.html").read_text(encoding="utf-8")
    rows = re.findall(r'<th scope="row">(.*?)</th><td(.*?)>(.*?)</td>', page)
    assert rows[:4] == [
        ("tau", ' class="cause"', "cause: funnel"),
        ("theta[Deerfield]", ' class="problem"', "slow"),
        ("theta[Choate]", ' class="partner"', "shares the cause"),
        ("mu", "", ""),
    ]
    assert ("theta[Hotchkiss]", "", "") in rows[4:]


@pytest.mark.filterwarnings("ignore::arviz_mixtime.MixtimeWarning")
def test_a_notebook_shows_verdict_cure_and_picture_and_folds_the_rest(run):
    diagnosis, figures = pickle.loads(pickle.dumps(azm.diagnose(run[HOSTILE]))), plt.get_fignums()
    shown, folded = diagnosis._repr_html_().split("<details>")
    order = [escape(diagnosis.verdict), escape(diagnosis.causes[0].cure), "data:image/png"]
    assert sorted(order, key=shown.index) == order
    for line in [diagnosis.causes[0].evidence, *diagnosis.findings, *diagnosis.limits]:
        assert escape(line) in folded
    assert not [name for name in HOSTILE if name in shown + folded]
    assert plt.get_fignums() == figures

    shown, _ = replace(diagnosis, bottleneck=None, causes=[])._repr_html_().split("<details>")
    assert "<img" not in shown
    assert escape(diagnosis.problems[0].message) in shown


@pytest.mark.filterwarnings("ignore::arviz_mixtime.MixtimeWarning")
def test_constant_draws_get_a_page_that_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(_report._html, "_image", lambda _, alt: alt)
    page = azm.report(np.ones((2, 50)), tmp_path / "a.html").read_text(encoding="utf-8")
    assert "Mixing times. x is constant." in page


def test_joint_is_refused_before_the_draws_are_read(tmp_path):
    with pytest.raises(ValueError, match="Joint clusters the whole selection"):
        azm.report(
            tmp_path / "absent.nc", tmp_path / "a.html", discretiser=azm.discretisers.Joint()
        )


@pytest.mark.usefixtures("no_pictures")
def test_rows_beyond_the_limit_are_owned_up_to(run, tmp_path, monkeypatch):
    monkeypatch.setattr(_report._html, "_MOST_ROWS", 35)
    page = azm.report(run, tmp_path / "a.html", var_names="many").read_text(encoding="utf-8")
    assert page.count('scope="row"') == 35
    assert "The last 5 of 40 rows are left out" in page


def test_a_failed_run_leaves_the_old_report(run, tmp_path, monkeypatch):
    def fail(*_):
        raise MemoryError

    (path := tmp_path / "report.html").write_text("old")
    with pytest.raises(ValueError, match="Unknown variable"):
        azm.report(run, path, var_names="absent")
    monkeypatch.setattr(_report._html, "_plots", fail)
    with pytest.raises(MemoryError):
        azm.report(run, path, var_names=HOSTILE[1])
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.usefixtures("no_pictures")
def test_the_input_is_never_overwritten(run, tmp_path):
    run[["many"]].to_netcdf(path := tmp_path / "run.nc", group="posterior", engine="h5netcdf")
    before = path.read_bytes()
    for data in (path, tmp_path, tmp_path.glob("*.nc"), azm.load(path)):
        with pytest.raises(ValueError, match="among the inputs"):
            azm.report(data, path)
    assert path.read_bytes() == before


# Runs once the page has loaded, and leaves what the browser made of it in place of the page.
PROBE = """<script>addEventListener("load", () => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  document.body.textContent = JSON.stringify({
    title: document.title,
    names: all("tbody th").map((cell) => cell.textContent),
    images: all("img").map((image) => image.naturalWidth),
    links: all("[src], [href]").map((one) => (one.src || one.href).slice(0, 5)),
    styles: [...document.styleSheets].flatMap((one) => [...one.cssRules].map((r) => r.cssText)),
    scripts: all("script").length,
    requests: performance.getEntriesByType("resource").map((entry) => entry.name),
    overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
  });
});</script>"""


def test_a_browser_shows_names_as_text_and_requests_nothing(written, tmp_path):
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if browser is None:
        pytest.skip("Chromium is not on the PATH.")
    # Without its content policy the page must be just as inert, and the probe can run.
    policy = r'<meta http-equiv="Content-Security-Policy" content="default-src \'none\'.*?>'
    page, n_policies = re.subn(policy, lambda _: PROBE, written.read_text(encoding="utf-8"))
    assert n_policies == 1
    (probed := tmp_path / "probed.html").write_text(page, encoding="utf-8")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += ["--disable-background-networking", "--disable-component-update"]
    flags += [f"--user-data-dir={tmp_path / 'profile'}", "--window-size=500,800", "--dump-dom"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")
    command = [browser, *flags, probed.as_uri()]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", check=True, timeout=120)
    seen = json.loads(unescape(re.search("<body>(.*)</body>", dom.stdout, re.DOTALL)[1]))

    assert seen["title"] == "Mixing times"
    assert seen["names"][:2] == HOSTILE[::-1]
    assert len(seen["names"]) == 42
    assert len(seen["images"]) == 6
    assert min(seen["images"]) > 500
    assert seen["scripts"] == 1
    assert set(seen["links"]) == {"data:"}
    assert seen["styles"]
    assert not [rule for rule in seen["styles"] if "url(" in rule]
    assert seen["requests"] == []
    assert seen["overflow"] == 0
