"""What the labs and their solutions conclude, from their own cells. Each conclusion from runs must hold for every seed.

A number that a lab quotes is held to the words in which it is quoted, such as "about a fifth". A difference that rests
on runs of its own must exceed three standard errors.
"""

import math

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from pytest import approx  # noqa: PT013
from scipy.optimize import brentq

import comparisons
import mesa_covid
from mesa_covid import BranchingModel, Case, HealthcareModel, Particle, Resident, SIRModel
from tests.labs.solutions import Solution, bars, curves

integration, study = pytest.mark.integration, pytest.mark.study


def seeds(count, first=study):
    """The lab's own seed, 1, and those after it."""
    later = (pytest.param(seed, marks=study) for seed in range(2, count + 1))
    return pytest.mark.parametrize("seed", [pytest.param(1, marks=first), *later])


def is_below(one, other):
    return other.mean - one.mean > 3 * one.se_of_difference(other)


def is_positive(sample):
    return np.mean(sample) > 3 * pd.Series(sample).sem()


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    yield
    plt.close("all")


# Lab 1


@seeds(5, integration)
def test_a_growing_stage_empties_slowly_unless_it_has_no_memory(seed):
    lab = Solution(1, seed).run("SETTINGS =", "def exit_rate", "def corrected", "The stage empties")
    lab.says("Why is that bar the shortest?", "In a decline the oldest bar is the tallest", "lie a little above it")
    assert (np.diff(np.bincount(lab.ages)) < 0).all()
    decline = BranchingModel(**lab.SETTINGS | {"precautions": 0.8, "initial_exposed": 30_000}, seed=seed).run(30)
    assert np.bincount([30 - case.infected_on for case in decline.agents if case.state == "exposed"]).argmax() == 3

    growth, rates = lab.run("def measure", "class Memoryless").measure()
    above = rates - [lab.corrected(r, [4]) for r in growth]
    assert rates[0] < 0.25 < rates[-1]
    assert abs(growth[2]) < 0.02
    assert ((above > 0) & (above < 0.03)).all()
    assert lab.measure(lab.Memoryless)[1] == approx(0.25, abs=4 * 0.25 / math.sqrt(4000))  # at least 4,000 leave


@integration
def test_once_the_waves_have_gone_only_the_daily_count_is_left():
    lab = Solution(1).run("SETTINGS =", "def exit_rate", "def corrected")
    lab.says("That is the whole difference at r = 0", "The ratio is (e^r − 1)/(e^(rd) − 1)")
    level = comparisons.threshold_precautions(rung="daily_clock", **lab.SETTINGS)
    for precautions, sign in ((0, 1), (level, 0), (0.8, -1)):
        solved = comparisons.solve("branching", rung="finite_window", precautions=precautions, days=160, **lab.SETTINGS)
        r, late = solved.summary["growth_rate"], lab.exit_rate(solved.daily.loc[100:])
        assert late == approx(math.expm1(r) / math.expm1(4 * r), abs=2e-4)
        assert np.sign(round(late - lab.corrected(r, [4]), 3)) == sign
        if sign == 0:
            assert lab.exit_rate(solved.daily.loc[15:30]) > 0.255


@integration
def test_the_rates_and_lengths_that_lab_1_quotes():
    lab = Solution(1).run("def corrected", "refitted_days =")
    lab.says("grew at 0.226 a day", "the real stay is 3.44 days", "fitted as 3.16 days", "own rate is too high")
    turkey = comparisons.correct(5.2, data="turkey", from_date="2020-03-18", to_date="2020-03-31")
    assert (round(turkey.growth_rate, 3), round(lab.real_days, 2), round(lab.refitted_days, 2)) == (0.226, 3.44, 3.16)
    for r in (-0.1, 0, 0.2):
        assert lab.corrected(r, [1, 9]) < (lab.corrected(r, [1]) + lab.corrected(r, [9])) / 2


@seeds(5)
def test_the_other_causes_nearly_cancel_and_nothing_is_missing(seed):
    lab = Solution(1, seed)
    lab.says("`corrected` and `stage_spread` raise it; `exact_tracing` and `daily_clock` lower it")
    growth = lab.value_of("comparisons.compare(").metrics["growth_rate"]
    causes = growth.causes
    assert min(causes["corrected"], causes["stage_spread"]) > 0 > max(causes["exact_tracing"], causes["daily_clock"])
    others = [size for name, size in causes.items() if name != "corrected"]
    assert abs(sum(others)) < sum(map(abs, others)) / 5
    assert abs(growth.residual) < growth.residual_tolerance


# Lab 2


@integration
def test_tracing_alone_is_never_enough():
    lab = Solution(2).run("def given", "def tracing_needed")
    lab.says("no γ is enough, whatever α is", "from 0.63 to 0.50", "from 0.82 to 0.46", "would be 0.16")
    assert lab.growth(0.7, 1, "textbook") < 0 < lab.growth(0.7, 1, "daily_clock")
    assert [lab.tracing_needed(alpha, 0) for alpha in np.linspace(0, 1, 6)] == [None] * 6
    corners = [lab.given(alpha, gamma) for alpha in (0.14, 0.9) for gamma in (0, 1)]
    needed = [comparisons.threshold_precautions(rung="daily_clock", **corner) for corner in corners]
    assert needed == approx([0.63, 0.50, 0.82, 0.46], abs=0.005)
    lab.says("because documented cases infect more people")
    few, many = (comparisons.solve("branching", **corner).summary["reproduction_number"] for corner in corners[::2])
    assert many > 1.5 * few
    untraced = comparisons.solve("branching", rung="daily_clock", precautions=0.3, **lab.given(0.5, 0))
    assert round(untraced.summary["growth_rate"], 2) == 0.16


@seeds(5)
def test_the_rules_of_tracing_rank_as_the_lab_says(seed):
    lab = Solution(2, seed).run("def given", "class Forgetful", "class Recursive", "class Backward", "OUTBREAK =")
    lab.says("between a third and a half", "Backward tracing gains a little more", "recursive tracing most")
    ranked = [lab.rates[name] for name in ("Recursive", "Backward", "Case", "Forgetful")]
    assert all(map(is_below, ranked, ranked[1:]))
    assert 1 / 3 < (ranked[3].mean - ranked[2].mean) / (0.16 - ranked[2].mean) < 0.5


@seeds(5, integration)
def test_whom_the_tracers_find(seed):
    lab = Solution(2, seed).run("def given")
    lab.says("have often passed", "are still exposed", "usually no longer infectious")
    oldest, named, infectors, siblings = [], [], [], []

    class Watched(Case):
        def trace_contacts(self):
            ages = {contact: self.model.day - contact.infected_on for contact in self.contacts}
            oldest.extend(contact.state != "exposed" for contact in self.contacts[:1])
            named.extend(contact.state == "exposed" for contact, age in ages.items() if age <= 2)
            if self.infector:
                infectors.append(self.infector.state in ("hospitalized", "recovered"))
                siblings.extend(other.state not in ("hospitalized", "recovered") for other in self.infector.contacts)
            super().trace_contacts()

    BranchingModel(agent_class=Watched, initial_exposed=1000, seed=seed, **lab.given(0.7, 1)).run(20)
    assert min(np.mean(oldest), np.mean(siblings)) > 1 / 3
    assert min(np.mean(named), np.mean(infectors)) > 2 / 3


# Lab 3


@seeds(4)
def test_patches_lower_the_peak(seed):
    lab = Solution(3, seed).run("runs=8")
    lab.says("a far higher peak", "less often susceptible than the town as a whole", "`local_crowding`")
    assert curves()["equations"].max() > 1.3 * curves()["agents"].max()
    peak = comparisons.compare(lab.TOWN, runs=16, seed=seed, jobs=1).metrics["peak_infectious"]
    assert min(peak.causes, key=peak.causes.get) == "local_crowding"
    town = lab.TOWN.create(seed=seed).run(25)
    ill = [person for person in town.agents if person.state == "infectious"]
    near = [other.state == "susceptible" for person in ill for other in person.get_neighbors_in_radius(0.1)[0]]
    assert np.mean(near) < town.counts["susceptible"] / 600
    lab.run("futures =")
    assert curves()["slower from day 15"].max() < curves()["no change"].max() / 2


@seeds(4, integration)
def test_the_app_needs_tests_and_many_users(seed):
    lab = Solution(3, seed).run("grid =")
    lab.says("so little without tests", "With 80 tests, why is half the town with the app less than half as good")
    infections = lab.table["infections"].unstack()
    saved = infections.rsub(infections[0], axis=0)
    assert saved.loc[0, 1] < min(saved.loc[80, 1] / 2, infections.loc[0, 0] / 10)
    assert saved.loc[80, 0.5] < saved.loc[80, 1] / 2


@integration
def test_only_false_positives_confine_the_healthy():
    lab = Solution(3)
    lab.says("An alert from a real case confines only those who are infected")
    policy = {"tests_per_thousand": 80, "app_users": 1, "days": 30, "seed": 1}
    exact, usual = (mesa_covid.run(lab.TOWN, test_specificity=share, **policy).summary for share in (1, 0.99))
    assert exact["falsely_confined_days"].mean == 0 < exact["confined_days"].mean
    assert usual["falsely_confined_days"].mean > 0


@study
def test_a_sceptic_with_the_app_is_worth_more_than_someone_without_it():
    lab = Solution(3).run("class Sceptic", "def equivalent_users", "def show")
    lab.says("a sceptic with the app is worth more than someone without it")
    no_app, *between, everyone = bars()
    assert everyone < min(between) <= max(between) < no_app
    sceptics, fewer = (
        mesa_covid.run(lab.TOWN, runs=100, seed=1, **lab.TESTS, **settings).summary["infections"]
        for settings in ({"app_users": 1, "agent_class": lab.Sceptic}, {"app_users": 0.6})
    )
    assert is_below(sceptics, fewer)


@study
def test_fear_comes_late_and_makes_waves():
    lab = Solution(3).run("class Cautious")
    lab.says("often brings a second wave, and otherwise a long tail", "by about two weeks")
    delays = []

    class Timed(Particle):
        since = 0

        def on_enter(self, state):
            if state == "exposed":
                self.since = self.model.day
            elif state == "severe":
                delays.append(self.model.day - self.since)

    def has_second_wave(infectious):
        """After falling by a third from its top, the weekly mean rises by a quarter and by ten people."""
        weekly = infectious.rolling(7).mean().dropna()
        later = weekly[((weekly < weekly.cummax() * 2 / 3) & (weekly.cummax() > 30)).cummax()]
        return (later > np.maximum(1.25 * later.cummin(), later.cummin() + 10)).any()

    afraid, usual = (
        pd.DataFrame([lab.TOWN.create(agent_class=rule, seed=seed).run(120).daily["infectious"] for seed in range(30)])
        for rule in (lab.Cautious, Timed)
    )
    waves, waves_with_no_fear = (runs.apply(has_second_wave, axis=1).to_numpy(float) for runs in (afraid, usual))
    assert waves.mean() > 1 / 3
    assert is_positive(waves - waves_with_no_fear)
    assert is_positive((afraid[110].to_numpy() - usual[110].to_numpy())[waves == 0])
    assert 10 < np.mean(delays) < 18


# Lab 4


@integration
def test_ownership_is_worse_everywhere_but_at_the_ends():
    lab = Solution(4).run("def r0(", "shares =")
    lab.says("by millions of deaths", "only at its peak", "both epidemics are over", "The curves meet at both ends")
    worse = curves()["owned by people"] - curves()["drawn at each contact"]
    assert worse[[0, -1]] == approx(0, abs=1e-6)
    assert (worse[1:-1] > 0).all()
    assert "app_ownership" in str(comparisons.solve("sei3q3rd", app_ownership="per_person", days=1).warnings)
    lab.says("R₀ falls as the share rises", "A target of 75% must be raised to about 83%")
    assert (np.diff(curves()["owned by people"]) < 0).all()
    assert lab.run("def owners_needed").owners_needed(0.75) == approx(0.83, abs=0.01)
    lab.run("turkey-app")
    drawn, owned = curves().values()
    assert owned[-1] - drawn[-1] > 2
    stepped = comparisons.solve("turkey-app", rung="time_step", app_ownership="per_contact", days=1500)
    assert abs(stepped.summary["deaths"] / 1e6 - drawn[-1]) < (owned[-1] - drawn[-1]) / 10  # so it is not the step
    assert np.diff(drawn)[750] > 0.9 * np.diff(drawn).max()
    assert all(np.diff(deaths)[-1] < 0.01 * np.diff(deaths).max() for deaths in (drawn, owned))


@seeds(4)
def test_superspreaders_change_how_often_and_not_how_large(seed):
    lab = Solution(4, seed).run("class Superspreader", "SIR =")
    lab.says("How often. Most first cases now infect nobody")
    usual, uneven = np.reshape([bar.get_height() for bar in plt.gca().patches], (2, 20))[:, 4:].sum(axis=1)
    assert usual - uneven > 3 * math.sqrt(usual + uneven)
    sizes = lab.runs.per_run["attack_rate"]
    large = sizes[sizes > 0.2]
    assert large.mean() == approx(lab.expected, abs=4 * large.sem())
    assert (sizes == 1 / 1000).mean() > 0.5


@seeds(4, integration)
def test_hubs_start_an_outbreak_fast_and_are_worth_protecting(seed):
    lab = Solution(4, seed).run("class Superspreader", "def onward_contacts", "class HubsProtected")
    lab.says("starts faster than where everyone is alike", "On both networks it ends smaller", "About a tenth")
    lab.says("almost stops", "about a fifth of the infections", "far more contacts than the average")
    lab.run_first_line("SIR =").run("networks =")
    none, alike, hubs = curves().values()
    assert hubs[15] > 2 * alike[15]
    assert max(alike[-1], hubs[-1]) < none[-1] - 0.1
    assert lab.onward_contacts(lab.networks["with hubs"]) > 2 * 6
    lab.says("only about half of the reason")
    degrees, reached = np.array([degree for _, degree in lab.networks["with hubs"].degree]), 1
    for _ in range(100):  # the final size if everyone keeps their number of contacts, but always meets strangers
        infected = 1 - np.exp(-2 * reached * degrees / degrees.mean())
        reached = np.average(infected, weights=degrees)
    assert np.mean(degrees < degrees.mean()) > 0.5
    assert 1 / 3 < (infected.mean() - hubs[-1]) / (none[-1] - hubs[-1]) < 2 / 3
    lab.run("doses =")
    nobody, at_random, targeted = (curve[-1] for curve in curves().values())
    assert lab.doses == approx(0.1, abs=0.02)
    assert targeted < nobody / 10
    assert 1 - at_random / nobody == approx(0.2, abs=0.07)

    contacts = []

    class Counted(Resident):
        def on_enter(self, state):
            contacts.extend([len(self.neighbors)] * (state == "infectious"))

    settings = {name: value for name, value in lab.SIR.items() if name != "days"}
    SIRModel(agent_class=Counted, contact_network=lab.hubs, initial_infectious=10, seed=seed, **settings).run(200)
    assert np.mean(contacts[:200]) > 1.5 * 6
    assert np.mean(contacts[-200:]) < np.mean(contacts[:200]) / 1.5


# Lab 5


@integration
def test_full_hospitals_and_the_two_clocks():
    lab = Solution(5).run("workers_on_duty", "def deadline", "grid =").run_first_line("LIMIT =")
    lab.says(
        "the staff fall ill too", "the untreated die more often", "It is five days sooner", "double in under a day"
    )
    lab.says("a lockdown on day 13 is in time")
    daily = lab.run("def deaths(").daily
    assert daily["workers_on_duty"].min() < daily["workers_on_duty"][0] / 10
    assert min(daily["staff_shortfall"].max(), daily["unisolated"].max()) > 100_000
    lab.says("more patients than the staff can care for", "still has under 1,000 deaths", "has over a million")
    assert daily["symptomatic"].max() > 100_000 * 30 / 3  # the suspected cases that a full staff can care for
    in_time, too_late = (lab.deaths("time_step", policy="lockdown", delay=day, days=365) for day in (11, 13))
    assert in_time < 1000
    assert too_late > 1_000_000
    assert daily["infections"][6] > 2 * daily["infections"][5]
    early = comparisons.solve("wuhan", rung="time_step", policy="lockdown", delay=9).daily
    fatality = [run["dead"].iloc[-1] / (run["dead"] + run["recovered"]).iloc[-1] for run in (early, daily)]
    assert fatality[0] < fatality[1] / 2
    lab.run("continuous_deadline =", "KINDS =")
    assert lab.by_delay.index[lab.by_delay["time_step"] <= lab.LIMIT].max() - lab.continuous_deadline == 5
    assert lab.deaths("ode", policy="lockdown", delay=13, protected_public_risk=0.4) <= lab.LIMIT
    lab.says("tracing cuts the deaths to about a sixth", "even a quarter", "best buy is workers", "under a hundredth")
    with_nothing = lab.deaths("time_step", policy="promotion", delay=14)
    best, second, *_ = sorted(lab.deaths_with(extra) / with_nothing for extra in lab.EXTRAS)
    assert (lab.best_extra, round(1 / best)) == ("extra_tracing", 6)
    assert second > 3 / 4
    assert lab.by_delay["time_step"][9] < best * with_nothing / 100
    others = {extra: {other: 0 for other in lab.EXTRAS if other != extra} for extra in lab.EXTRAS}
    with_no_policy = {extra: lab.deaths("time_step", level=5, delay=14, **others[extra]) for extra in others}
    assert min(with_no_policy, key=with_no_policy.get) == "extra_workers"
    lab.says("it mostly delays them: after a year, workers have saved the most", "on either date")
    year = {"policy": "promotion", "delay": 14, "days": 365}
    after_a_year = {extra: lab.deaths("time_step", level=5, **year, **others[extra]) for extra in others}
    assert min(after_a_year, key=after_a_year.get) == "extra_workers"
    assert after_a_year["extra_tracing"] > 0.9 * lab.deaths("time_step", **year)
    assert lab.deaths("time_step", policy="lockdown", delay=9, days=365) < min(after_a_year.values()) / 100


@study
def test_the_luck_of_the_first_days_moves_the_deadline():
    lab = Solution(5).run("grid =", "def price_of_a_day", "def deadline").run_first_line("LIMIT =")
    lab.says("From day 9 to day 15, a day of waiting for a lockdown raises the deaths by more than half, on average")
    lab.says("can differ tenfold or more", "a later start can have fewer deaths", "by two days or more")
    tables = []
    for first in range(0, 30, 5):
        lab.grid["seed"] = range(first, first + 5)
        tables.append(lab.run("batch_run(").table)
        assert lab.run("price =").price > 1.5
        deaths = lab.table.groupby(["policy", "delay"])["deaths"]
        assert (deaths.max() > 10 * deaths.min()).any()
        assert (deaths.median().groupby("policy").diff().dropna() > 0).all()
    assert np.ptp([lab.deadline(table, "promotion", lab.LIMIT) for table in tables]) >= 2
    by_seed = pd.concat(tables).pivot_table("deaths", "seed", ["policy", "delay"])
    assert (by_seed["promotion"].diff(axis=1) < 0).any(axis=None)
    starts = pd.Series([HealthcareModel(seed=seed).run(7).counts["infections"] for seed in by_seed.index])
    assert starts.corr(by_seed["lockdown", 15], method="spearman") > 0.9
    assert HealthcareModel(seed=0, policy="lockdown", delay=7).run(7).counts["infections"] == starts[0]


# Lab 6


def test_the_error_hardly_sees_the_first_weeks():
    lab = Solution(6).run("def error", "def share_of_error", "share =")
    lab.says("The percentage cancels", "The last week gives 85%", "the first two weeks together give 0.1%")
    cases = lab.known["cases"].to_numpy()
    assert (round(lab.share, 2), round(1 - lab.share_of_error(cases, len(cases) - 14), 3)) == (0.85, 0.001)
    for too_high in (1.1, 1.5):
        in_the_last_week = np.r_[cases[:-7], too_high * cases[-7:]]
        assert lab.error(cases, in_the_last_week) / lab.error(cases, too_high * cases) == approx(lab.share)


@seeds(3)
def test_the_forecast_misses_the_turn_and_its_rival_fits_as_well(seed):
    lab = Solution(6, seed).run("def fitted", "rival =", "def share_inside")
    lab.says("From about 23 April", "more than a tenth too high", "about 169,000", "after a fortnight", "works too")
    daily = lab.result.daily.set_index(pd.to_datetime(lab.result.daily["date"]))
    weekly = daily[["cases", "cases_data"]].diff().rolling(3, center=True).mean().dropna()
    too_high = weekly["cases"] > 1.1 * weekly["cases_data"]
    assert not too_high["2020-04-11":"2020-04-21"].any()
    assert too_high["2020-04-24":].all()
    assert daily["cases_forecast"].iloc[-1] > 1.1 * daily["cases_data"].iloc[-1]
    assert round(daily["cases"].iloc[-1], -3) == 169_000
    assert weekly["cases"].idxmax() < pd.Timestamp("2020-04-30")
    assert any("cannot be told apart" in warning for warning in lab.result.warnings)
    assert lab.share_inside(lab.result.daily) == 1
    apart = daily["cases"] / lab.rival.daily["cases"].to_numpy() - 1
    assert apart["2020-04-17"] < 0.05 < apart["2020-04-24"] < 0.2 < apart["2020-05-20"]
    for rival in (lab.rival, lab.fitted(["reporting_rate", "quarantine_exposure", "reported_death_rate"])):
        assert rival.error == approx(lab.result.error, rel=0.05)
        assert rival.daily["cases"].iloc[-1] < 140_000


@integration
def test_the_schools_fit_has_too_many_boys_for_too_few_days():
    lab = Solution(6).run("IN_BED =", "days_in_bed =")
    lab.says("1,559 days in bed, which is 3.0", "more than 730 boys, at 2.2 each", "over 40% too large")
    days = lab.flu.fitted["infectious_days"]
    ill = comparisons.solve("sir", population=763, initial_infectious=3, days=14, **lab.flu.fitted).daily["infections"]
    assert (sum(lab.IN_BED), round(lab.days_in_bed, 1), round(days, 1)) == (1559, 3.0, 2.2)
    assert ill.iloc[-1] > 730 > 1.4 * 512
    assert ill.iloc[-1] * days == approx(1559, rel=0.1)


# Lab 7


@seeds(5, integration)
def test_the_audit_finds_both_faults_and_then_the_set_length(seed):
    lab = Solution(7, seed).run("def infection", "def audited", "class Mended(", "class MendedCampus", "class Punctual")
    lab.says("E → I agree all the same", "About 4 days", "0.3 / 0.7 = 0.43", "Why is the peak higher?", "it was 6.5")
    infection, onset, recovery = (lab.report.flow(*pair) for pair in ("SE", "EI", "IR"))
    assert (infection.pattern, infection.day, onset.verdict, recovery.pattern) == ("from_day", 15, "agrees", "constant")
    assert infection.after == approx(3 / 7, rel=4 / math.sqrt(infection.passages / 3))  # a third of them are later
    assert recovery.ratio == approx(6 / 4, abs=4 * recovery.se)
    mended = lab.audited(lab.MendedCampus, lab.Mended)
    assert set(mended.table["verdict"]) == {"agrees"}
    lab.run("punctual =")
    assert lab.punctual.flow("I", "R").pattern == "stay_shape"
    assert "raises the peak" in lab.punctual.headline
    assert round(1 / lab.chance(1 / 6), 1) == 6.5


def test_a_length_must_be_drawn_only_once():
    lab = Solution(7).run("class Punctual")
    lab.says("A new draw on every day would make the longest stay too rare", "their infecting within a week")

    class DrawsDaily(lab.Student):
        days_ill = 0

        def recovers(self):
            self.days_ill += 1
            return self.days_ill >= self.model.infectious_days + self.random.choice([-1, 0, 1])

    def stays(student):
        ill = lab.Campus(size=3000, cases=3000, student=student, rng=1).agents
        return np.array([next(day for day in range(1, 99) if one.recovers()) for one in ill])

    assert set(stays(lab.Punctual)) == {5, 6, 7}
    assert is_positive((stays(lab.Punctual) == 7).astype(int) - (stays(DrawsDaily) == 7))


@integration
def test_a_set_length_speeds_the_outbreak_up():
    lab = Solution(7).run("class Mended(", "class MendedCampus", "class Punctual")
    lab.says("so the outbreak grows faster")

    def infected_by_day_15(student, seed):
        model = lab.MendedCampus(student=student, rng=seed)
        for _ in range(15):
            model.step()
        return sum(one.health != "S" for one in model.agents)

    gains = [infected_by_day_15(lab.Punctual, seed) - infected_by_day_15(lab.Mended, seed) for seed in range(20)]
    assert is_positive(gains)


@study
def test_a_higher_beta_hides_the_faults_but_overrates_masks():
    lab = Solution(7).run("class Mended(", "class MendedCampus")
    lab.says("A higher `beta` can hide both faults in the total")

    def infections(campus, student, **settings):
        models = [campus(student=student, rng=seed, **settings) for seed in range(10)]
        for model in models * 60:
            model.step()
        return np.array([sum(one.health != "S" for one in model.agents) for model in models])

    real = infections(lab.MendedCampus, lab.Mended)
    beta = brentq(lambda beta: infections(lab.Campus, lab.Student, beta=beta).mean() - real.mean(), 0.6, 3, xtol=0.05)
    assert beta > 1.5 * 0.6
    early = infections(lab.MendedCampus, lab.Mended, masks_from=0)
    assert is_positive(early - infections(lab.Campus, lab.Student, beta=beta, masks_from=0))


# Lab 8


@study
def test_what_the_equations_say_of_the_two_measures():
    lab = Solution(8).run("TOWN =", "def textbook_r0", "def infections_in_a_pair", "def attack_rate")
    lab.says("2.06 housemates", "from 2.03 to 1.52", "only to 1.63", "from 1/3 to 1/5", "about 0.51, where about 0.19")
    assert [lab.textbook_r0(**each) for each in lab.MEASURES.values()] == approx([2.03, 1.52, 1.63], abs=0.0051)
    assert np.mean([len(person.household) for person in lab.TOWN.create(seed=1).agents]) == approx(2.06, abs=0.005)
    assert [lab.infections_in_a_pair(rate, 5) for rate in (0.1, 0.05)] == approx([1 / 3, 1 / 5])
    pairs = lab.attack_rate("households", household_sizes=[0, 1], precautions=1, initial_infectious=1)
    assert 3000 * pairs - 1 == approx(1 / 3, abs=0.002)
    assert 3000 * lab.attack_rate("households", precautions=1, household_transmission_rate=5) < 20 * 3.06
    for rung, share in (("ode", 0.51), ("households", 0.19)):
        care = lab.attack_rate(rung, **lab.MEASURES["care at home"])
        assert lab.attack_rate(rung, precautions=share + 0.01) < care < lab.attack_rate(rung, precautions=share - 0.01)


@seeds(4, integration)
def test_the_textbook_chooses_the_wrong_measure(seed):
    lab = Solution(8, seed).run("TOWN =", "choice =")
    lab.says("too gloomy for all three, but by far the most for distancing", "far more people", "less than promised")
    assert lab.choice.best == {"equations": "care at home", "best_equations": "distancing", "agents": "distancing"}
    table = lab.choice.table
    nothing, care, distancing = table["equations"] - table["agents"]
    assert 0 < care < nothing < distancing / 2
    assert table["agents"]["care at home"] > 1.5 * table["agents"]["distancing"]


@seeds(3)
def test_doses_do_more_in_large_households(seed):
    lab = Solution(8, seed).run("TOWN =", "class OnePerLargeHome", "class AtRandom")
    lab.says("both plans use the same number of doses", "People in large households are more likely to be infected")
    people = lab.TOWN.create(agent_class=lab.OnePerLargeHome, seed=seed).agents
    assert 1 - np.mean(people.get("susceptibility")) == approx(0.152)
    runs = lab.doses.results.pivot_table("attack_rate", "seed", "agent_class")
    assert is_positive(runs["AtRandom"] - runs["OnePerLargeHome"])
    by_size = lab.doses.points.loc[0, [f"attack_rate_in_households_of_{size}" for size in (1, 2, 4, 6)]]
    assert by_size.is_monotonic_increasing


@study
def test_doses_gain_both_from_large_households_and_from_being_spread_evenly():
    lab = Solution(8).run("TOWN =", "class OnePerLargeHome", "class AtRandom")
    lab.says("And the doses are spread evenly", "Each reason gives a good part of the gain")

    class Uneven(Resident):
        """One dose for each large household, but only on average."""

        def setup(self):
            size = len(self.household) + 1
            self.susceptibility = size < 3 or self.random.random() > 1 / size

    even, uneven, at_random = (
        mesa_covid.run(lab.TOWN, agent_class=plan, runs=150, seed=1, jobs=1).summary["attack_rate"]
        for plan in (lab.OnePerLargeHome, Uneven, lab.AtRandom)
    )
    assert is_below(even, uneven)
    assert is_below(uneven, at_random)
    assert 1 / 4 < (uneven.mean - even.mean) / (at_random.mean - even.mean) < 3 / 4
