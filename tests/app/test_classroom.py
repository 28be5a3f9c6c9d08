"""What students ask of the app, and what goes wrong in a classroom, in a real browser. The tests share one tab."""

import re
import shlex
import tomllib
from urllib.parse import parse_qsl, urlsplit

import pytest
from playwright.sync_api import expect

from mesa_covid import load_scenario
from mesa_covid.app import about
from mesa_covid.plots.style import INK
from mesa_covid.scenarios.registry import model_names
from tests.app.browser import Visitor, caption, pixels, serving
from tests.app.proxy import Proxy
from tests.plugins.support import ROOT

pytestmark = [pytest.mark.integration, pytest.mark.xdist_group("browser")]

IN_FORCE = "#f0c000"
SAMPLES = ROOT / "tests" / "samples"


@pytest.fixture(scope="module")
def proxy():
    with serving() as address, Proxy(address) as proxy:
        yield proxy


@pytest.fixture(scope="module")
def tab(proxy, browser):
    visitor = Visitor(browser, proxy.address).open("models")
    yield visitor
    visitor.context.close()


@pytest.fixture
def student(tab):
    tab.faults.clear()
    yield tab.resize(1280, 720)
    assert tab.faults == []


def asks(student, question):
    student.go("models").page.get_by_role("link", name=question).click()
    expect(student.page.locator(".mc-question")).to_contain_text("Press Play")
    return student.settled().play_to_the_end().page


def test_questions_are_two_clicks_from_their_answers(student):
    page = asks(student, "Does tracing stop an outbreak?")
    expect(page.locator(".mc-question")).to_contain_text("Not by itself")
    expect(caption(student)).to_contain_text("The curves part on day")
    assert student.set("precautions", "0.6").page.locator(".mc-question").count() == 0

    asks(student, "When do the beds run out?")
    expect(page.locator(".mc-gauge")).to_contain_text("Ran out on day 247 for high risk.")
    expect(caption(student)).to_contain_text("The curves part on day")
    expect(
        student.press("Resources").page.get_by_role("img", name="ICU beds for high risk: ran out on day 247")
    ).to_be_visible()

    asks(student, "Does it matter who meets whom?")
    page.get_by_label("Which equations").select_option("network")
    expect(page.locator(".mc-note")).to_contain_text("assumes no short loops")
    expect(page.locator("#mc-contact_network option")).to_have_text(
        ["none", "regular", "random", "small_world", "hubs"]
    )
    assert "--set contact_network=hubs" in student.set("contact_network", "hubs").command
    expect(page).to_have_url(re.compile("contact_network=hubs"))


def assert_steps_beside_its_equations(student):
    assert student.press("Step").day == 1
    expect(caption(student)).to_contain_text("the equations say")
    assert student.page.get_by_role("alert").all_inner_texts() == []


def names_in(link):
    return {name.partition(".")[0] for name, _ in parse_qsl(urlsplit(link).query)}


@pytest.mark.parametrize("name", model_names())
def test_every_thing_to_try_is_set_up_by_its_link(student, name):
    """`test_questions.py` runs each to its end."""
    page = student.go(f"run/{name}").press("About").page
    count = page.get_by_role("link", name="Set it up").count()
    student.press("Close")
    assert count > 1
    for number in range(count):
        link = student.press("About").page.get_by_role("link", name="Set it up").nth(number)
        asked = names_in(link.get_attribute("href"))
        link.click()
        assert_steps_beside_its_equations(student.settled())
        assert names_in(page.url) == asked | {"seed"}


def test_the_links_of_each_release_still_open(student):
    """Other tests open each page of the front page, and each thing to try."""
    links = {link for path in SAMPLES.glob("release_*/app/links.txt") for link in path.read_text().split()}
    assert len(links) > 40
    tiles = student.go("models").page.locator("a.mc-tile").evaluate_all("tiles => tiles.map((tile) => tile.pathname)")
    pages = (about.page_of(load_scenario(name)) for name in model_names())
    tries = {f"{each['path']}?{each['link']}" for page in pages for each in page["tries"]}
    for link in sorted(links - {*tiles, *tries}):
        student.follow(link)
        assert_steps_beside_its_equations(student)
        assert names_in(student.page.url) == names_in(link) | {"seed"}, link


def test_the_scenario_files_of_each_release_still_open(student):
    downloads = sorted(SAMPLES.glob("release_*/app/*.toml"), key=lambda path: path.name)
    stored = [SAMPLES / f"{name}_v1" / "scenario.toml" for name in ("result", "sweep", "policies", "seeded")]
    assert len(downloads) > 10
    page = student.go("run/sir").page
    for number, path in enumerate([*downloads, *stored]):
        written = tomllib.loads(text := path.read_text("utf-8"))
        student.load(f"{number}.toml", text)
        expect(page.locator(".mc-command pre")).to_contain_text(f"run {number}.toml")
        assert_steps_beside_its_equations(student.settled())
        given = {name: value for name, value in written["parameters"].items() if isinstance(value, int | float)}
        assert given.items() <= tomllib.loads(student.download("Scenario"))["parameters"].items(), path
    expect(page.get_by_label("Seed", exact=True)).to_have_value("42")


def test_a_gap_is_chance_only_if_runs_differ_by_as_much(student):
    traced = "initial_exposed=20&trace_exposed=1&trace_presymptomatic=1&trace_undocumented=1&documented_fraction=0.8"
    expect(caption(student.go(f"run/branching?{traced}&days=40&seed=1").play_to_the_end())).to_contain_text(
        "The curves part on day"
    )
    expect(caption(student.go("run/branching").play_to_the_end())).to_contain_text("The gap may be chance")
    _, equations, low, high = map(int, re.findall(r"\d+", caption(student).inner_text().replace(",", "")))
    assert low < equations < high


def test_the_rung_corrected_keeps_its_warning_beside_the_curves(student):
    page = student.go("run/seir?days=100&seed=1").page
    rungs = page.get_by_label("Which equations")
    expect(rungs).not_to_contain_text("corrected")
    student.set("stage_shape", "4")
    rungs.select_option("corrected")
    page.get_by_label("Rt", exact=True).check()
    expect(caption(student.settled().press("Step"))).to_contain_text("These equations give no Rₜ.")
    note = page.locator(".mc-rung-note")
    expect(note).to_contain_text("holds only while growth is exponential")
    expect(note).to_be_in_viewport(ratio=1)
    student.resize(390, 844).page.locator(".mc-curves").evaluate("chart => chart.scrollIntoView({ block: 'end' })")
    expect(note).to_be_in_viewport(ratio=1)
    assert page.get_by_role("alert").count() == 0


def test_a_pinned_run_keeps_its_totals_and_its_attack_rates(student):
    page = student.go("run/italy-schools?seed=1").press("Step").press("Pin").page
    infected = caption(student).inner_text().split()[0]
    student.set("seed", "2")
    expect(page.locator(".mc-pins")).to_contain_text(f"{infected} infected by day 1.")
    expect(page.locator(".mc-groups small")).to_have_text(
        ["This run: No change; seed 2", "A, on day 1: No change; seed 1"]
    )


def test_numbers_are_read_as_meant_and_a_refusal_gives_the_label_and_the_limit(student):
    assert "--set population=10000 " in student.go("run/sir?seed=1").set("population", "10,000").command
    for name, text, message in (
        ("days", "0", "Days is 0, but must be a whole number from 1 to 1,000"),
        ("days", "5000", "from 1 to 1,000"),
        ("runs", "970", "Runs is 970, but must be a whole number from 1 to 500"),
        ("transmission_rate", "1,250", "Transmission rate is 1,250, which could mean 1250 or 1.25"),
    ):
        expect(student.set(name, text).control(name).get_by_role("alert")).to_contain_text(message)


def test_the_policies_report_fits_a_phone_and_can_be_opened_again(student):
    page = student.go("models").page
    page.get_by_role("link", name="Which policy is best?").click()
    expect(page.get_by_role("heading", name="Scenarios with policies")).to_be_visible()  # both pages link to Italy
    page.get_by_role("link", name="Italy by age").click()
    expect(page.get_by_role("status")).to_contain_text(re.compile("Running the agents|Solving the equations"))
    report = page.locator(".mc-report")
    expect(report).to_contain_text(re.compile("work closes.*Averted", re.DOTALL))
    expect(report.locator("h1")).to_contain_text("equations")
    student.resize(390, 844)
    assert report.locator(".table").evaluate("table => table.scrollWidth <= table.clientWidth")
    assert report.locator("img").bounding_box()["width"] >= 900
    assert student.press("Close").page.locator(".mc-report").count() == 0
    expect(student.press("Report").page.locator(".mc-report")).to_contain_text("Averted")


def test_policies_keep_to_their_names_after_a_change(student):
    student.go("run/italy-schools?closures.school=0&days=70&runs=2&seed=1").press("Policies")
    report = student.page.locator(".mc-report")
    expect(report).to_contain_text("leaves out your changes to School closures")
    days = report.get_by_role("row", name="Days of school closures").get_by_role("cell").all_inner_texts()
    assert days[-4:] == ["0", "10", "0", "10"]


def test_undoing_a_links_value_in_mid_run_shows_the_run_with_it(student):
    student.go("run/sir?precautions=0.5&seed=1").press("Step").press("Undo")
    expect(student.page.locator(".mc-pins")).to_contain_text("Unchanged: Precautions 0.5")


def test_a_file_opens_at_an_address_that_ends_with_a_slash(student):
    student.open("run/sir/").load("mine.toml", 'model = "sir"\ntitle = "Mine"')
    expect(student.page.get_by_role("heading", level=1)).to_have_text("Mine")


def test_what_is_copied_holds_the_value_that_was_just_typed(student):
    student.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page = student.go("run/sir?seed=1").page
    for button, text in (("Link", "0.4"), ("Copy", "0.5")):
        page.locator("#mc-precautions").fill(text)
        expect(student.press(button).page.get_by_role("button", name="Copied")).to_be_visible()
        assert f"precautions={text}" in page.evaluate("navigator.clipboard.readText()")


def test_a_refused_value_is_taken_once_another_has_made_room_for_it(student):
    student.go("run/sir?seed=1").set("population", "50").set("initial_infectious", "60")
    expect(student.page.get_by_role("alert")).to_contain_text("60 people into a population of 50")
    student.page.locator("#mc-initial_infectious").fill("1")
    expect(student.press("Step").page.locator(".mc-day")).to_have_text("Day 1")
    assert "--set population=50 " in student.command
    assert student.page.get_by_role("alert").count() == 0


def test_a_file_leaves_a_scenarios_page_unless_it_has_pins_and_back_finds_the_right_file(student):
    page = student.go("run/tracing?seed=1").press("Step").press("Pin").page
    student.load("same.toml", 'model = "branching"')
    expect(page).to_have_url(re.compile(r"/run/tracing\?loaded"))
    student.settled().press("Remove run A").load("same.toml", 'model = "branching"\ntitle = "First"')
    expect(page.get_by_label("Open a model or scenario")).to_have_value("/run/branching")
    expect(page.get_by_role("heading", level=1)).to_have_text("First")
    student.settled().load("same.toml", 'model = "sir"\ntitle = "Second"')
    expect(page.get_by_role("heading", level=1)).to_have_text("Second")
    student.settled().page.go_back()
    expect(page.get_by_role("heading", level=1)).to_have_text("First")


def test_a_trigger_is_shaded_and_shown_in_its_box_and_households_quarantine(student, cli):
    page = student.go("run/households?population=2000&days=40&seed=1").press("Step").page
    student.set("household_detection_rate", "0.1").press("Add a trigger to Precautions")
    page.get_by_label("Switch to").fill("0.3")
    page.get_by_label("is over").fill("25")
    framed, shaded = pixels(student, ".mc-view", INK), pixels(student, ".mc-curves", IN_FORCE, 0.25)
    student.press("Set the trigger").play_to_the_end()
    expect(student.control("precautions")).to_contain_text("day 1: 0.3 once Infectious is over 25")
    expect(page.locator("#mc-precautions")).to_have_value("0.3")
    assert pixels(student, ".mc-curves", IN_FORCE, 0.25) > shaded + 5000
    assert pixels(student, ".mc-view", INK) > framed + 100
    infections = cli(*shlex.split(student.command)[1:], "--json").json["daily"]["infections"][-1]
    expect(caption(student)).to_contain_text(f"{infections:,.0f} infected")


def test_controls_show_what_is_in_force_and_lose_nothing(student):
    page = student.go("run/italy-schools?days=70&seed=1").page
    school = page.get_by_label("School closures", exact=True)
    school.fill("0")
    student.play_to_the_end()
    expect(school).to_have_value("1")
    student.press("Remove the step of day 60 from School closures")
    expect(school).to_have_value("0")
    expect(page.get_by_role("heading", level=1)).to_have_text("italy-schools, with your changes to School closures")

    page.locator("#mc-transmission_rate").fill("0,4")
    assert "transmission_rate=0.4" in student.press("Reset").command
    student.press("Step").page.locator("#mc-transmission_rate").fill("0.4.")
    assert student.press("Reset").press("Step").day == 1
    expect(page.get_by_role("alert")).to_contain_text(
        ["Nothing runs until Transmission rate", "Transmission rate is '0.4.'"]
    )
    expect(student.press("Keep the old value").page.locator("#mc-transmission_rate")).to_have_value("0.4")

    student.set("precautions", "0.5").press("Step").control("precautions").get_by_role(
        "button", name="Undo", exact=True
    ).click()
    assert student.settled().day == 2
    assert "precautions={0 = 0.0, 1 = 0.5, 2 = 0.0}" in student.command


def test_a_file_keeps_its_seed_leads_to_its_model_and_survives_a_reload(student, cli, tmp_path):
    saved = student.go("run/sir?population=500&days=9&seed=42").download("Scenario")
    (tmp_path / "mine.toml").write_text(saved)
    repeated = cli("run", tmp_path / "mine.toml", "--json").json["daily"]["infections"]
    assert repeated == load_scenario("sir", population=500).create(seed=42).run(9).daily["infections"].tolist()

    page = student.go("run/tracing?seed=1").page
    student.load("mine.toml", saved)
    expect(page).to_have_url(re.compile(r"/run/sir\?loaded=mine.toml&seed=42"))
    expect(page.get_by_label("Open a model or scenario")).to_have_value("/run/sir")
    command = student.set("precautions", "0.1").command
    page.reload()
    assert student.settled().command == command == "mesa-covid run mine.toml --set precautions=0.1 --seed 42"

    for query, message in (
        ("loaded=other.toml", "needs the file 'other.toml'"),
        ("precauton=0.1&seed=3", "Did you mean"),
    ):
        expect(student.go(f"run/seir?{query}").page.get_by_role("alert")).to_contain_text(message)
        assert page.url.endswith(query)


def test_a_run_and_a_report_outlast_a_cut_connection(student, proxy):
    page = student.go("run/sir?population=300&initial_infectious=1&days=1000&runs=10&seed=1").page
    page.get_by_label("Playing speed").select_option("60")
    page.get_by_role("button", name="Play", exact=True).click()
    expect(page.locator(".mc-day")).not_to_have_text("Day 0")
    with proxy.cut():
        page.wait_for_timeout(2000)
        day, proxy.seconds_late = student.day, 0.35  # Solara would drop a run whose server is this slow to answer
    try:
        page.wait_for_function(f"+document.querySelector('.mc-day').textContent.slice(4) > {day + 5}", timeout=40_000)
    finally:
        proxy.seconds_late = 0

    student.press("Pause").set("days", "40").press("Compare")
    expect(page.get_by_role("status")).to_contain_text("Drawing the report")
    with proxy.cut():
        page.wait_for_timeout(6000)
    expect(page.locator(".mc-report")).to_contain_text("one assumption per rung")
    expect(page.locator(".mc-report .mc-command")).to_contain_text(
        re.compile(r"mesa-covid compare sir .*--runs \d{3,}")
    )
    student.faults[:] = [fault for fault in student.faults if not re.search("WebSocket|net::ERR", fault)]


def test_the_keyboard_and_a_phone(student):
    page = student.go("run/sir?seed=1").page
    models = page.get_by_label("Open a model or scenario")
    models.press("ArrowDown")
    assert student.press("Step").day == 1
    expect(models).to_have_value("/run/sir")
    models.press("ArrowDown")
    models.press("Enter")
    expect(page.locator(".mc-command pre")).to_contain_text("run seir")

    student.settled().resize(390, 844)
    page.get_by_role("link", name="The correction").focus()
    for _ in ("About", "Link", "Compare", "Play"):
        page.keyboard.press("Tab")
    expect(page.get_by_role("button", name="Play", exact=True)).to_be_focused()
    expect(student.control("precautions").get_by_text("live")).to_be_visible()
    page.locator("#mc-precautions").focus()
    help_box = student.control("precautions").locator(".mc-help").bounding_box()
    assert help_box["y"] + help_box["height"] <= page.locator(".mc-featured").bounding_box()["y"] + 1
