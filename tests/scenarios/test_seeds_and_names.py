"""What a scenario file needs to repeat a run by itself: its seed, and a network by name."""

from pathlib import Path

import pytest

from mesa_covid import InputError, load_scenario, run
from mesa_covid.data.networks.generated import NETWORK_NAMES


def test_a_files_seed_is_used_unless_another_is_given(tmp_path, cli):
    path = tmp_path / "mine.toml"
    path.write_text('model = "branching"\ndays = 8\nseed = 42\n[parameters]\ninitial_exposed = 30')
    scenario = load_scenario(load_scenario(path).save(tmp_path / "again.toml"))
    assert (cli("run", path, "--json").json["seed"], run(scenario).seed, run(scenario, seed=0).seed) == (42, 42, 0)
    assert scenario.create().run(8).daily.equals(scenario.create(seed=42).run(8).daily)
    path.write_text('model = "branching"\nseed = -1')
    with pytest.raises(InputError, match="seed is -1"):
        load_scenario(path)


def test_the_stored_sample_keeps_its_seed():
    scenario = load_scenario(Path(__file__).parents[1] / "samples" / "seeded_v1" / "scenario.toml")
    assert scenario.seed == 42
    assert scenario.create().run(9).daily.equals(load_scenario("sir", population=500).create(seed=42).run(9).daily)


@pytest.mark.parametrize("name", NETWORK_NAMES)
def test_a_network_by_name_is_saved_as_its_name(tmp_path, name):
    scenario = load_scenario("sir", contact_network=name)
    network = scenario.parameters.contact_network
    assert (network.people, round(network.mean_degree, 1)) == (2000, 6)
    assert load_scenario(scenario.save(tmp_path / "mine.toml")).parameters == scenario.parameters
    assert [path.name for path in tmp_path.iterdir()] == ["mine.toml"]


def test_a_file_comes_before_a_network_of_the_same_name(tmp_path):
    (tmp_path / "hubs").write_text("1,2\n2,3\n")
    (tmp_path / "mine.toml").write_text('model = "sir"\n[parameters]\ncontact_network = "hubs"\ninitial_infectious = 1')
    assert load_scenario(tmp_path / "mine.toml").parameters.population == 3
