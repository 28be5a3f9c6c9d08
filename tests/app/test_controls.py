"""What typing, undoing and triggers do to a run's settings."""

import pytest

from mesa_covid import InputError, load_scenario
from mesa_covid.app import controls, links
from mesa_covid.app.setup import Setup
from mesa_covid.app.simulation import Simulation

TRIGGER = {"when": "infectious", "above": "1,000", "below": "", "value": "0,7"}


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [("transmission_rate", "0,4", 0.4), ("precautions", "0,125", 0.125), ("population", "10,000", 10_000)],
)
def test_a_comma_is_read_as_it_is_meant(name, text, value):
    assert controls.change(load_scenario("sir"), name, text, 0).settings == {name: value}


@pytest.mark.parametrize(
    ("scenario", "name", "text", "message"),
    [
        ("sir", "transmission_rate", "1,250", "could mean 1250 or 1.25"),
        ("sir", "days", "0", "from 1 to 1,000"),
        ("sir", "runs", "970", "from 1 to 500"),
        ("particles", "population", "1,000,000", "from 1 to 50,000"),
        ("sir", "contact_network", "edges.csv", "only the command line"),
    ],
)
def test_a_refusal_gives_the_limit_that_holds_in_the_browser(scenario, name, text, message):
    with pytest.raises(InputError, match=message):
        controls.change(load_scenario(scenario), name, text, 0)


def test_a_message_has_the_labels_of_the_page():
    message = "population is 'max_speed', so in 20 days contact_radius is too large."
    expected = "Population is 'max_speed', so in 20 days Contact radius is too large."
    assert controls.in_labels(message, load_scenario("particles")) == expected
    message = "The rung contact_matrix leaves out household_sizes and household_detection_rate."
    expected = "The rung contact_matrix leaves out Household sizes and “Quarantine: rate of finding cases”."
    assert controls.in_labels(message, load_scenario("households")) == expected


@pytest.mark.parametrize(("scenario", "name"), [("sir", "precautions"), ("italy-schools", "closures.school")])
def test_undoing_keeps_the_past_and_removing_its_steps_leaves_no_change(scenario, name):
    original = load_scenario(scenario)
    changes = controls.change(original, name, "0.5", 20).settings
    assert controls.undone(changes, original, name, 20) == controls.Change({}, 20)
    for which in (name, None):
        undone = controls.undone(changes, original, which, 30)
        now, first = (each.parameters.schedules()[name] for each in (original.replace(**undone.settings), original))
        assert (undone.day, now.on(29), now.from_day(30)) == (30, 0.5, first.from_day(30))
    assert controls.without_step(changes, original, name, 20, 30).settings == {}


def test_undoing_what_is_fixed_goes_back_to_day_0_and_says_so():
    assert controls.undone({"population": 500}, load_scenario("sir"), None, 9) == controls.Change(
        {}, 0, "Back to day 0."
    )


@pytest.mark.parametrize(("scenario", "name"), [("sir", "precautions"), ("italy-schools", "closures.work")])
def test_a_trigger_survives_a_link_and_other_changes_and_can_be_removed(scenario, name):
    original = load_scenario(scenario)
    changes = controls.with_trigger(original, name, TRIGGER, 5, False).settings
    other = "closures.school" if "." in name else "transmission_rate"
    changes |= controls.change(original.replace(**changes), other, "0.5", 9).settings
    changed = original.replace(**changes)
    (trigger,) = changed.parameters.triggered()[name].triggers.values()
    assert (trigger.above, trigger.value, changed.parameters.schedules()[name].trigger_on(50)[0]) == (1000, 0.7, 5)
    assert original.replace(**links.read(links.write(changed, changes, 1, None), original).changes) == changed
    assert not original.replace(**controls.without_step(changes, original, name, 5, 9).settings).parameters.triggered()


def test_the_unchanged_run_keeps_what_was_set_on_day_0_and_keeps_pace():
    setup = Setup(load_scenario("sir", population=2000, days=12)).changed_to({"transmission_rate": 0.5}, 0, True)
    simulation, first = Simulation(), setup.scenario
    simulation.start(first, None, 1, 5, setup.unchanged)
    change = controls.change(first, "precautions", "0.9", 5)
    setup = setup.changed_to(setup.changes | change.settings, 5, True)
    assert setup.labels_of_pair() == {"this": "Precautions 0.9 from day 5", "unchanged": "Precautions 0"}
    simulation.change(setup.scenario, None, 1, change.live, setup.unchanged)
    day = simulation.advance(7)["day"]
    beside = simulation.frame(0)["unchanged"]["columns"]["infections"]
    assert beside == first.create(seed=1).run(day).daily["infections"].tolist()
    assert setup.changed_to(setup.changes | {"population": 900}, 0, False).unchanged is None


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        ({"value": "5"}, "Precautions is 5, but must be a number from 0 to 1"),
        ({"above": "many"}, "The count that switches it on is 'many'"),
        ({"below": "-1"}, "The count that switches it back is -1"),
        ({"below": "2000"}, "It cannot switch on over 1000 and back under 2000"),
    ],
)
def test_a_refused_trigger_is_described_in_the_words_of_its_form(texts, message):
    with pytest.raises(InputError) as refusal:
        controls.with_trigger(scenario := load_scenario("sir"), "precautions", TRIGGER | texts, 0, False)
    assert controls.in_labels(str(refusal.value), scenario).startswith(message)


def test_a_value_typed_after_the_end_says_which_steps_it_replaces():
    def effect(scenario, name):
        return controls.change(scenario, name, "0.5", scenario.days, ended=True).effect

    assert effect(load_scenario("sir"), "precautions") == "Back to day 0."
    assert effect(load_scenario("italy-schools"), "closures.school").endswith("in place of 0, then 1 from day 60.")
    triggered = load_scenario("sir", precautions={"when": "infectious", "above": 90, "value": 0.7})
    assert effect(triggered, "precautions").endswith("in place of 0.7 once Infectious is over 90.")


def test_the_population_of_a_network_offers_no_undo():
    original = load_scenario("sir")
    shown = controls.describe(original.replace(contact_network="regular"), original)
    assert [control["name"] for control in shown if control["changedUntil"]] == ["contact_network"]


def test_a_change_cannot_make_the_name_of_a_policy_false():
    original = load_scenario("turkey-app")
    scenario, note = Setup(original, changes={"app_users": 0.2, "icu_beds": 10}).for_policies()
    as_named = scenario.replace(**scenario.policies["app for 75%"])
    assert as_named.parameters == original.replace(app_users=0.75, icu_beds=10).parameters
    assert "leaves out your changes to App users," in note
    assert Setup(original, changes={"icu_beds": 10}).for_policies()[1] == ""


@pytest.mark.parametrize("name", ["turkey-app", "sei3q3rd", "households", "italy-schools"])
def test_a_control_that_is_tagged_live_takes_a_change_in_mid_run(name):
    scenario = load_scenario(name)
    for control in controls.describe(scenario, scenario):
        if control["takesTrigger"] and control["liveUntil"] >= 9:
            changed = scenario.replace(**controls.change(scenario, control["name"], "0.6", 9).settings)
            assert changed.parameters.schedules()[control["name"]].on(9) == 0.6


def test_there_is_no_unchanged_run_once_every_change_has_been_removed():
    setup = Setup(load_scenario("italy-schools"))
    setup = setup.changed_to(controls.change(setup.scenario, "closures.work", "0.5", 9).settings, 9, True)
    assert setup.unchanged is not None
    closures = setup.changes["closures"] | {"work": 0}
    assert setup.changed_to({"closures": closures}, 9, True).unchanged is None
