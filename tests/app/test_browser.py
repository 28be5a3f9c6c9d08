"""The app in a real browser. One server has a student's agent on its first page, and a plugin installed."""

import io
import os
import re
import shlex
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import networkx as nx
import pandas as pd
import pytest
from playwright.sync_api import expect

from mesa_covid import load_scenario
from mesa_covid.app.reproduction import Reproduction
from mesa_covid.plots.style import FIRST_EQUATIONS, QUIET, colour_of
from mesa_covid.scenarios.loading import catalogue
from tests.app.browser import Visitor, caption, pixels, serving, serving_with_solara
from tests.plugins.support import ROOT, install_example
from tests.test_docs import PAGES

pytestmark = [pytest.mark.integration, pytest.mark.xdist_group("browser")]

AGENT = """from mesa_covid import Case


class Masked(Case):
    infectiousness = 0.5

    def step(self):
        if self.model.day == 4:
            self.become("asleep")
"""

MODEL = '''from mesa_covid import Flow, SIRModel


class Waning(SIRModel):
    """Immunity <b>fades</b> in a month."""

    table = SIRModel.table.extended(Flow("recovered", "susceptible", lambda p, n: 1 / 30))
'''


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    folder = tmp_path_factory.mktemp("app")
    (folder / "mine.py").write_text(AGENT)
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, [ROOT, install_example(folder / "site")]))}
    own = ("branching", "--set", "initial_exposed=50", "--agent", "mine.py:Masked", "--allow-host", "class.localhost")
    with serving(*own, cwd=folder, env=environment) as address:
        yield address


@pytest.fixture(scope="module")
def open_tab(app, browser):
    visitor = Visitor(browser, app).open("models")
    yield visitor
    visitor.context.close()


@pytest.fixture
def visitor(open_tab):
    """The quick tests share one tab, since loading the app takes longer than most of them."""
    yield open_tab.resize(1280, 720)
    faults, open_tab.faults[:] = list(open_tab.faults), []
    assert faults == []


def table(text):
    return pd.read_csv(io.StringIO(text), index_col="day").drop(columns="date", errors="ignore")


def assert_on_the_first_screen(page, *selectors):
    boxes = [element.bounding_box() for selector in selectors for element in page.locator(selector).all()]
    assert len(boxes) >= len(selectors)
    for box in boxes:
        assert 0 <= box["x"] <= box["x"] + box["width"] <= page.viewport_size["width"]
        assert 0 <= box["y"] <= box["y"] + box["height"] <= page.viewport_size["height"]


EVERY_PAGE = [entry["name"] for kind in ("models", "scenarios") for entry in catalogue()[kind]]


def test_the_front_page_leads_to_every_page_and_each_steps(visitor):
    page = visitor.go("models").page
    for name in EVERY_PAGE:
        expect(page.locator(f"a.mc-tile[href='/run/{name}']")).to_be_visible()
    for name in EVERY_PAGE:
        page.locator(f"a.mc-tile[href='/run/{name}']").click()
        expect(page.locator(".mc-command pre")).to_contain_text(f"mesa-covid run {name} ")
        assert visitor.settled().press("Step").day == 1
        expect(page.locator(".mc-curves figcaption")).to_contain_text("the equations say")
        assert_on_the_first_screen(page, ".mc-primary", ".mc-pair > *")
        assert page.get_by_role("alert").count() == 0
        visitor.resize(390, 844)
        assert_on_the_first_screen(page, ".mc-primary", ".mc-view", ".mc-featured :is(input, select)")
        assert page.evaluate("document.documentElement.scrollWidth") == 390
        visitor.resize(1280, 720)
        page.get_by_role("link", name="Models", exact=True).click()


def test_schools_close_in_mid_run_beside_the_attack_rate_by_age(app, visit, cli):
    visitor = visit(app).open("run/italy-schools")
    day, page = visitor.play_past(3).day, visitor.page
    school = page.get_by_label("School closures", exact=True)
    school.fill("0.8")
    school.blur()
    assert visitor.settled().day == day
    assert f"{day} = 0.8" in visitor.command
    day = visitor.play_past(150).day
    assert_on_the_first_screen(page, ".mc-groups", ".mc-control[data-name='closures.school']")
    repeated = cli(*shlex.split(visitor.command)[1:], "--days", day, "--json").json
    expect(page.locator(".mc-groups > b")).to_have_text("Attack rate by age")
    unchanged = cli("run", "italy-schools", "--seed", repeated["seed"], "--days", day, "--json").json
    rates = zip(
        repeated["group_names"], repeated["attack_rate_by_group"], unchanged["attack_rate_by_group"], strict=True
    )
    shown = [text.split() for text in page.locator(".mc-group").all_inner_texts()]
    assert shown == [[name, f"{one:.1%}", f"{other:.1%}"] for name, one, other in rates]
    expect(page.locator(".mc-groups small")).to_contain_text(
        ["This run: School closures 0.8 from day", "School closures 1 from day 60"]
    )
    averted = unchanged["daily"]["infections"][-1] - repeated["daily"]["infections"][-1]
    expect(page.locator(".mc-pins")).to_contain_text(
        f"This run has {abs(averted):,.0f} {'fewer' if averted > 0 else 'more'} infected"
    )


@pytest.mark.parametrize(
    ("scenario", "measure", "value"),
    [("particles", "max_speed", "0.005"), ("tracing", "precautions", "0.6"), ("wuhan", "policy", "lockdown")],
)
def test_a_measure_in_mid_run_keeps_the_past_and_the_command_repeats_the_run(app, visit, cli, scenario, measure, value):
    visitor = visit(app).open(f"run/{scenario}").set("seed", "7")
    visitor.page.get_by_label("Playing speed").select_option("15")
    day = visitor.play_past(8).day
    assert visitor.set(measure, value).day == day
    for _ in range(3):
        visitor.press("Step")
    seen = table(visitor.download("Run CSV"))

    # Only the people: Wuhan's gauges look ahead to today's measures.
    unchanged = load_scenario(scenario).create(seed=7).run(day)
    past = unchanged.daily[[*unchanged.states, "infections", "cases"]]
    pd.testing.assert_frame_equal(seen.loc[:day, past.columns], past, check_dtype=False, check_index_type=False)
    assert measure in visitor.command
    repeated = cli(*shlex.split(visitor.command)[1:], "--days", day + 3, "--json").json["daily"]
    assert repeated["infections"] == seen["infections"].tolist()

    assert visitor.press("Reset").day == 0
    pd.testing.assert_frame_equal(table(visitor.press("Step").download("Run CSV")), seen[:2], check_dtype=False)


def test_bad_values_and_files_get_a_message_beside_their_control_and_change_nothing(visitor):
    visitor.go("run/particles?seed=1").press("Step").press("Step")
    command, page = visitor.command, visitor.page
    for name, text, message in (
        ("max_speed", "-1", "Max speed is -1"),
        ("app_users", "<b>x</b>", "'<b>x</b>'"),
        ("population", "1,000,000", "Population is 1000000, but must be a whole number from 1 to 50,000"),
    ):
        expect(visitor.set(name, text).control(name).get_by_role("alert")).to_contain_text(message)
    expect(visitor.set("seed", "lucky").page.locator(".mc-stage").get_by_role("alert")).to_contain_text("'lucky'")
    for text, message in (
        ('model = "partcles"', "Did you mean 'particles'"),
        ('model = "sir"\n[parameters]\ncontact_network = "edges.csv"', "cannot be set from the browser"),
    ):
        visitor.load("mine.toml", text)
        expect(page.locator(".mc-files").get_by_role("alert")).to_contain_text(message)
    assert (visitor.day, visitor.command) == (2, command)


def test_a_scenario_is_downloaded_loaded_and_compared_and_two_visitors_keep_apart(app, visit):
    first, second = visit(app).open("run/tracing"), visit(app, 1920, 1080).open("run/tracing")
    untouched = second.press("Step").command
    saved = first.set("trace_exposed", "0.9").set("days", "15").set("runs", "12").download("Scenario")
    assert (second.press("Step").day, second.command, first.day) == (2, untouched, 0)

    second.load("mine.toml", re.sub(r"title = .*", 'title = "<i>Mine</i>"', saved))
    expect(second.page.get_by_role("heading", level=1)).to_have_text("<i>Mine</i>")
    expect(second.page.locator("#mc-trace_exposed")).to_have_value("0.9")
    expect(second.press("Compare").page.locator(".mc-report")).to_contain_text("one assumption per rung")
    assert "12 runs" in second.download("Download the report")
    assert first.page.locator(".mc-report").count() == 0


def test_a_comparison_shows_progress_leaves_the_page_alive_and_can_be_cancelled(visitor):
    visitor.go("run/tracing?runs=500&initial_exposed=100&seed=1").press("Compare")
    expect(visitor.page.get_by_role("status").locator("progress")).to_be_visible()
    assert visitor.press("Step").day == 1
    expect(visitor.press("Cancel").page.get_by_role("button", name="Compare")).to_be_visible()


def test_a_lesson_from_a_link(visitor):
    """Flatten the curve, read about the model, and hand the result out."""
    visitor.go("run/sir?transmission_rate=0.4&population=3000&days=90&seed=7")
    page, scenario = visitor.page, load_scenario("sir", transmission_rate=0.4, population=3000)
    assert visitor.command.endswith("--set transmission_rate=0.4 --set population=3000 --days 90 --seed 7")
    unforked = pixels(visitor, ".mc-curves", QUIET, 1 / 3)
    visitor.press("Step").press("Step").press("Fork").set("precautions", "0.5").press("Step").press("Pin")
    expect(page.locator(".mc-pins li span")).to_have_text(
        [
            "Unchanged: Precautions 0",
            re.compile("seed 7; forked on day 2$"),
            re.compile("Precautions 0.5 from day 2; .*seed 7$"),
        ]
    )
    assert pixels(visitor, ".mc-curves", QUIET, 1 / 3) > unforked + 500
    assert visitor.press("Remove run B").day == 3
    assert_on_the_first_screen(page, ".mc-pins", ".mc-pair > *", ".mc-command")

    assert pixels(visitor.press("People"), ".mc-view", colour_of("infectious")) > 100
    page.get_by_label("Rt", exact=True).check()
    model = scenario.create(seed=7).run(2).set(precautions=0.5).run(1)
    expect(caption(visitor)).to_contain_text(f"Rₜ is {Reproduction(model, scenario).by_day()[3]:.2f}.")
    visitor.settled().page.locator(".mc-legend [data-state=infectious]").click()  # it has the equations' colour
    assert pixels(visitor, ".mc-curves", FIRST_EQUATIONS) > 100
    page.get_by_label("Which equations").select_option("surviving_runs")
    expect(caption(visitor)).to_contain_text("These equations give no Rₜ.")
    assert pixels(visitor.settled(), ".mc-curves", FIRST_EQUATIONS) == 0
    expect(page).to_have_url(re.compile("rung=surviving_runs"))

    command = visitor.command
    page.reload()
    assert visitor.settled().command == command
    expect(page.get_by_label("Which equations")).to_have_value("surviving_runs")
    seen = table(visitor.press("Step").press("Step").press("Step").download("Run CSV"))
    assert seen["infections"].tolist() == model.daily["infections"].tolist()

    about = visitor.press("About").page.get_by_role("dialog")
    expect(about).to_contain_text("I′ = bSI/N − γI")
    expect(about).to_contain_text("R₀ is 4.8, by the equations of the rung ode.")
    expect(about).to_contain_text(f"so a case infects {0.4 * 12 * (3000 - 85) / 3000:.4g}.")
    about.get_by_role("link", name="Set it up").first.click()
    expect(page.locator(".mc-command pre")).to_contain_text("--set population=10000")


def test_a_bad_link_gets_a_message_and_wuhan_fits_a_phone(visitor):
    visitor.resize(390, 844).go("run/wuhan?level=<b>9</b>&seed=3")
    page = visitor.page
    expect(page.get_by_role("alert")).to_contain_text(re.compile("The link was not used.* level is '<b>9</b>'"))
    assert visitor.press("Reset").command == "mesa-covid run wuhan --seed 1"
    assert_on_the_first_screen(page, ".mc-primary", ".mc-view", ".mc-featured :is(input, select)")
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    expect(page.get_by_label("Level of extra resources", exact=True)).to_be_visible()
    expect(page.locator(".mc-gauge").first).to_contain_text("0 of 100,000 workers in use")
    expect(visitor.press("About").page.get_by_role("dialog")).to_contain_text("Each level adds 50% more beds")


def test_a_link_names_no_file_or_code_and_asks_for_no_huge_run(visitor):
    page = visitor.go("run/sir?days=5&seed=3").page
    for query, message in (
        ("contact_network=edges.csv", "could name a file or code"),
        ("agent=mine.py:Masked", "could name a file or code"),
        ("days=5000", "from 1 to 1,000"),
        ("form=people&scale_to=900000", "the browser allows at most 100,000"),
    ):
        page.evaluate("query => solara.router.push('/run/sir?' + query)", query)
        expect(page.get_by_role("alert")).to_contain_text(re.compile(f"The link was not used.*{message}"))
        assert visitor.settled().command == "mesa-covid run sir --seed 1"


def test_other_names_other_sites_and_solaras_status_page_are_refused(app, browser, tmp_path):
    """Chromium takes any name that ends in .localhost for this machine."""
    connect = """address => new Promise((done) => {
        const socket = new WebSocket(address.replace("http", "ws") + "jupyter/api/kernels/test/channels?session_id=1");
        socket.onopen = () => done("opened");
        socket.onclose = () => done("refused");
    })"""
    (tmp_path / "index.html").write_text("<title>Another site</title>")
    other_site = ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path))
    threading.Thread(target=other_site.serve_forever, args=(0.05,), daemon=True).start()
    with other_site, browser.new_context() as context:
        page, answers = context.new_page(), []
        for name in ("127.0.0.1", "other.localhost", "class.localhost"):
            page.goto(f"http://{name}:{other_site.server_port}/")
            answers.append(page.evaluate(connect, app))
        assert answers == ["refused", "refused", "opened"]

        assert page.goto(app.replace("127.0.0.1", "other.localhost")).status == 403
        expect(page.locator("body")).to_contain_text("start the app with --allow-host other.localhost")
        assert page.goto(app + "resourcez").status == 404
        for path, way_on, target in (
            ("run/wuhn", "wuhan", "/run/wuhan"),
            ("x/<i>", "See all models and scenarios", "/models"),
        ):
            assert page.goto(app + path).status == 404
            expect(page.get_by_role("heading")).to_have_text("There is no such page")
            expect(page.get_by_role("link", name=way_on)).to_have_attribute("href", target)
        assert page.goto(app.replace("127.0.0.1", "class.localhost"), wait_until="commit").status == 200
        other_site.shutdown()


def test_the_caption_agrees_with_the_chart_and_with_its_own_numbers(app, visit):
    def played(link):
        return visit(app).open(link).play_to_the_end()

    visitor = played("run/sir?days=200&seed=1")
    expect(caption(visitor)).to_contain_text(re.compile("The gap is (small|within chance)"))
    visitor.press("People").press("Scale it to 10,000, and show each")
    expect(visitor.page.locator(".mc-view figcaption")).to_contain_text("Each dot is a person")
    expect(caption(played("run/italy-schools?days=150&seed=1"))).to_contain_text("The curves part on day")


def test_a_users_own_model_runs_on_a_network_and_parts_from_the_textbook(visit, tmp_path):
    (tmp_path / "mine.py").write_text(MODEL)
    nx.write_edgelist(nx.cycle_graph(200), tmp_path / "ring.csv", delimiter=",", data=False)
    settings = ("contact_network=ring.csv", "initial_infectious=4", "transmission_rate=1")
    own = ("mine.py:Waning", "--days", 20, *(word for each in settings for word in ("--set", each)))
    with serving(*own, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(ROOT)}) as address:
        visitor = visit(address).open()
        assert "mesa-covid run mine.py:Waning" in visitor.command
        before = pixels(visitor, ".mc-view", colour_of("infectious"))
        visitor.page.get_by_label("Playing speed").select_option("60")
        visitor.page.get_by_role("button", name="Play", exact=True).click()
        expect(visitor.page.locator(".mc-day")).to_have_text("Day 20")
        expect(visitor.page.locator(".mc-view")).to_contain_text("The network")
        assert pixels(visitor, ".mc-view", colour_of("infectious")) > before > 0
        expect(caption(visitor)).to_contain_text("The curves part on day")
        about = visitor.press("About").page.get_by_role("dialog")
        expect(about).to_contain_text("Immunity <b>fades</b> in a month.")
        expect(about).to_contain_text("recovered → susceptible")
        visitor.page.close()


def test_under_a_limit_of_256_open_files_the_35th_visitor_hears_that_the_app_is_full(visit):
    resource = pytest.importorskip("resource")
    with serving(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (256, 256))) as address:
        first = visit(address).open("run/sir?population=3000&days=30&runs=5&seed=1")
        others = [first.in_new_tab().open("run/sir?days=10&seed=1") for _ in range(33)]
        late = visit(address)
        late.page.goto(address + "run/sir?seed=5")
        expect(late.page.get_by_role("heading")).to_have_text("The app is full")
        assert [visitor.press("Step").day for visitor in (first, others[-1])] == [1, 1]
        expect(first.press("Compare").page.locator(".mc-report")).to_be_visible()
        others.pop().page.goto("about:blank")
        expect(late.page.locator(".mc-command")).to_contain_text("--seed 5")
        late.faults[:] = [fault for fault in late.faults if "503" not in fault]
        for visitor in (first, *others, late):
            visitor.page.close()


def test_the_correction(visitor):
    visitor.go("correction").set("growth_rate", "0.1769").set("days", "3.69")
    expect(visitor.page.locator(".mc-facts")).to_contain_text("0.1921")
    assert_on_the_first_screen(visitor.page, "canvas")
    visitor.page.locator(".mc-pickable canvas").click()
    expect(visitor.page.locator("#mc-days")).not_to_have_value("3.69")
    visitor.resize(390, 844)
    visitor.page.wait_for_function("document.documentElement.scrollWidth == 390")
    assert_on_the_first_screen(visitor.page, ".mc-facts", ".mc-control")


def test_a_students_agent_runs_and_its_mistake_names_its_line(visitor):
    visitor.go()
    assert "--agent mine.py:Masked" in visitor.command
    for _ in range(5):
        visitor.press("Step")
    expect(visitor.page.get_by_role("alert")).to_contain_text("Masked.step (mine.py, line 9): Unknown state 'asleep'")
    assert visitor.day == 4
    expect(visitor.page.locator(".mc-view")).to_contain_text("Who infected whom")
    assert pixels(visitor, ".mc-view", colour_of("exposed")) > 100


@pytest.mark.parametrize(
    "model",
    ["ParticleModel", "BranchingModel", "HealthcareModel"],
)
def test_the_manuals_example_works_in_mesas_own_solaraviz(visit, tmp_path, model):
    (example,) = re.findall(r"```py\n(.*?)```", PAGES["app.md"].read_text("utf-8"), re.DOTALL)
    if model != "ParticleModel":
        example = example.replace("ParticleModel", model).replace("app_users", "precautions")
    (tmp_path / "viz.py").write_text(example)
    with serving_with_solara(tmp_path / "viz.py") as address:
        page = visit(address).page
        page.goto(address)
        page.get_by_role("button", name="Step").click()
        expect(page.get_by_text(re.compile("(Step|Time): 1"))).to_be_visible()
        expect(page.locator(".mc-curves figcaption")).to_contain_text("the equations say")
        expect(page.locator(".mc-figure")).to_have_count(2)
        page.close()
