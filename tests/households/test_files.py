"""Files of household sizes, as statistics offices publish them."""

import numpy as np
import pytest

from mesa_covid import InputError, load_scenario
from mesa_covid.data.groups.household_files import HouseholdSizes, household_sizes_to_text, read_household_sizes

SHARES = [0.3, 0.35, 0.2, 0.15]
FILES = {
    "counts": "size,households\n1,3000\n2,3500\n3,2000\n4,1500\n",
    "no labels": "0.3\n0.35\n0.2\n0.15\n",
    "titles and a total": (
        'Table 5: Households by size, 2023\n\nHousehold size,Estimate\nAll households,"10,000"\nOne person,"3,000"\n'
        'Two people,"3,500"\nThree people,"2,000"\nFour or more people [note 2],"1,500"\n\nSource: a survey\n'
    ),
    "percentages": "Size,Share\n1 person,30%\n2 persons,35%\n3 persons,20%\n4+ persons,15%\nTotal,100%\n",
    "both, and people": (
        "n,size,households,%,persons\n1,1,300,30,300\n2,2,350,35,700\n3,3,200,20,600\n4,4 or more,150,15,600\n"
    ),
    "people in the open size": "size,households,people\n1,30,30\n2,35,70\n3,20,60\n4+,15,85\n",
    "exponents": "size,n\n1.0E+00,3.0E+01\n2.0E+00,3.5E+01\n3.0E+00,2.0E+01\n4.0E+00,1.5E+01\n",
    "across": "Year,Total,1 person,2 persons,3 persons,4 or more\n2021,1000,300,350,200,150\n",
    "German": (
        "Haushaltsgröße;Anteil\n1 Person;30,0\n2 Personen;35,0\n"
        "3 Personen;20,0\n4 und mehr Personen;15,0\nInsgesamt;100\n"
    ),
    "a subtotal": (
        "size,n\n1-person household,30\n2-or-more-person household,70\n"
        "2-person household,35\n3-person household,20\n4-or-more-person household,15\n"
    ),
    "with none": (
        "geography,size,n\nLeeds,0 people in household,0\nLeeds,1 person in household,30\n"
        "Leeds,2 people in household,35\nLeeds,3 people in household,20\nLeeds,4 or more people in household,15\n"
    ),
}


def read(tmp_path, text):
    (tmp_path / "sizes.csv").write_text(text, "utf-8")
    return read_household_sizes(tmp_path / "sizes.csv")


@pytest.mark.parametrize("name", FILES)
def test_published_forms_give_the_same_shares(name, tmp_path):
    numbers = read(tmp_path, FILES[name]).numbers
    assert numbers / numbers.sum() == pytest.approx(SHARES)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("size,2011,2021\n1,30,10\n2,35,50\n3,20,25\n", "numbers under '2011' and '2021'"),
        ("size,n\n1 person,30\n2 people,-5\n", "'2 people' has '-5'"),
        ("size,n\n1 person,30\n2 people,35\n3 or more,\n", "'3 or more' has nothing"),
        ("size,n\n1 person,30\n2 people,35\n3-4 people,20\n5 or more,9\n", "'3-4 people', which is not one size"),
        ("size,n\n1 adult living alone,30\n2 people,35\n3 people,9\n", "'1 adult living alone', which is not one size"),
        ("size,n\n1 person,30\n2 people,35\nTotal,100\n", "add up to 65, but its total is 100"),
        ("town,size,n\nA,1,30\nA,2,35\nB,1,10\nB,2,70\n", "more than once"),
        ("size,Persons\n1,30\n2,70\n3,60\n", "must count households, not people"),
        ("size,% of people\n1,12\n2,30\n3,58\n", "must count households, not people"),
        ("Size,Percentage of the population\n1 person,12\n2+,88\n", "must count households, not people"),
        ("household,size\n1,2\n2,4\n3,1\n4,3\n5,3\n", "Give one line for each size"),
        ("size,n\n#DIV/0!,30\n2,35\n3,20\n", "'#DIV/0!', which is not one size"),
        ("size,n\nn/a,30\n2,35\n3,20\n", "'n/a', which is not one size"),
        ("size,n\n1,n/a\n2,35\n3,20\n", "'1' has 'n/a'"),
        ("size,n\n1 person,\n2 people,35\n3 people,20\n", "'1 person' has nothing"),
        ("size,n\n1,30\n2,35\nlarger,20\n", "'larger', which is not one size"),
        ("size\n1\n2\n3\n", "no sizes of households"),
        ("size,n\n1 person,0\n2 people,0\n", "no households of any size"),
        ("Nothing here\n", "no sizes of households"),
    ],
)
def test_doubtful_files_are_refused_with_the_cause(text, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_sizes_may_be_left_out_under_a_heading_that_names_them(tmp_path):
    assert read(tmp_path, "year,Household size,n\n2021,2,50\n2021,4,30\n").numbers.tolist() == [0, 50, 0, 30]


@pytest.mark.parametrize("numbers", [[0, 1.234, 5], [7], [1, 2, 3], [0.25, 0, 0.75]])
def test_a_copy_reads_back_the_same(numbers, tmp_path):
    sizes = HouseholdSizes(np.array(numbers, float))
    assert read(tmp_path, household_sizes_to_text(sizes)) == sizes


def test_a_scenario_says_how_its_file_was_read(tmp_path):
    read(tmp_path, FILES["percentages"])
    (tmp_path / "town.toml").write_text('model = "sir"\n[parameters]\npopulation = 2200\nhousehold_sizes = "sizes.csv"')
    facts = load_scenario(tmp_path / "town.toml").parameters.file_facts()
    assert facts["households"]["by_size"] == {"1": 300, "2": 350, "3": 200, "4": 150}
    assert "'4+ persons' are taken to have exactly 4" in facts["households_reading"]


@pytest.mark.parametrize("last", ["3,20\nAverage household size,1.9", "3,20\nGesamt,85", "<b>3 or more</b>&nbsp;,20"])
def test_a_mean_a_total_and_html_are_no_further_size(last, tmp_path):
    assert read(tmp_path, f"size,n\n1,30\n2,35\n{last}\n").numbers.tolist() == [30, 35, 20]
