"""Matrices and sizes in the forms in which they are published and saved."""

import numpy as np
import pandas as pd
import pytest

from mesa_covid import InputError, load_scenario
from mesa_covid.data.groups.matrix_files import matrix_to_text, read_matrix
from mesa_covid.data.groups.size_files import read_sizes, sizes_to_text
from mesa_covid.data.groups.values import ContactMatrix, GroupSizes

MATRIX = [[1.5, 2, 0.25], [3, 4, 5], [0, 7, 8.125]]
BANDS = ("0-4", "5-14", "15+")
BY_PAIR = "".join(f"{BANDS[i]},{BANDS[j]},{MATRIX[i][j]}\n" for j in (2, 0, 1) for i in range(3))
PREM_HEADER = "iso3c,location_contact,age_contactor,age_cotactee,mean_number_of_contacts\n"
PREM = PREM_HEADER + "".join(
    f"{country},{place},{line}\n"
    for country in ("ITA", "TUR")
    for place in ("home", "work")
    for line in BY_PAIR.split()
).replace("TUR,work,0-4,0-4,1.5", "TUR,work,0-4,0-4,9")


@pytest.fixture
def file(tmp_path):
    def write(text, name="file.csv"):
        (tmp_path / name).write_text(text, "utf-8")
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("1.5,2,0.25\n3,4,5\n0,7,8.125", None),
        ("1,5;2;0,25\n3;4;5\n0;7;8,125\n", None),
        ("# by hand, 2020\n1.5e0 2 0.25\n3   4 5\n0 7 8.125\n", None),
        ("Italy, 2020\n\n1.5,2,0.25,\n3,4,5,\n0,7,8.125,\n\nSource: a survey\n", None),
        ("X1,X2,X3\n1.5,2,0.25\n3,4,5\n0,7,8.125", None),
        ('"","V1","V2","V3"\n"1",1.5,2,0.25\n"2",3,4,5\n"3",0,7,8.125', None),
        (",0,1,2\n0,1.5,2,0.25\n1,3,4,5\n2,0,7,8.125", None),
        ("0,1,2\n1.5,2,0.25\n3,4,5\n0,7,8.125", None),
        ("0-4,5-14,15+\n1.5,2,0.25\n3,4,5\n0,7,8.125", BANDS),
        ("0-4,1.5,2,0.25\n5-14,3,4,5\n15+,0,7,8.125", BANDS),
        ("age,0,5,15\n0,1.5,2,0.25\n5,3,4,5\n15,0,7,8.125", BANDS),
        ('"","[0,5)","[5,15)","15+"\n"1",1.5,2,0.25\n"2",3,4,5\n"3",0,7,8.125', BANDS),
        (",[0,5),[5,15),[15,Inf)\n[0,5),1.5,2,0.25\n[5,15),3,4,5\n[15,Inf),0,7,8.125", BANDS),
        ('"0-4" "5-14" "15+"\n"0-4" 1.5 2 0.25\n"5-14" 3 4 5\n"15+" 0 7 8.125', BANDS),
        (",X0.4,X5.14,X15.\n0-4,1.5,2,0.25\n5-14,3,4,5\n15+,0,7,8.125", BANDS),
        (",15+,0-4,5-14,Total\n0-4,0.25,1.5,2,3.75\n5-14,5,3,4,12\n15+,8.125,0,7,15.125", BANDS),
        ("15+,5-14,0-4,age\n0.25,2,1.5,0-4\n5,4,3,5-14\n8.125,7,0,15+", BANDS),
        ("age.group,contact.age.group,contacts\n" + BY_PAIR, BANDS),
    ],
)
def test_a_matrix_reads_the_same_in_every_form(file, text, labels):
    matrix = read_matrix(file(text))
    assert (matrix.numbers.tolist(), matrix.labels) == (MATRIX, labels)


def test_one_matrix_is_chosen_among_prems_many(file, tmp_path):
    with pytest.raises(InputError, match=r"iso3c is 'ITA' or 'TUR'.*such as #ITA#home"):
        read_matrix(path := file(PREM))
    assert read_matrix(path.with_name("file.csv#TUR#home")).numbers.tolist() == MATRIX
    assert read_matrix(path.with_name("file.csv#work#tur")).numbers[0, 0] == 9

    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        for factor, country in enumerate(("Albania", "Italy")):
            (factor * pd.DataFrame(MATRIX, columns=["X1", "X2", "X3"])).to_excel(book, sheet_name=country, index=False)
    assert read_matrix(tmp_path / "book.xlsx#italy").numbers.tolist() == MATRIX
    with pytest.raises(InputError, match="sheets 'Albania' and 'Italy'"):
        read_matrix(tmp_path / "book.xlsx")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2,3\n2,5,6\n", "2 rows and 3 columns of numbers, but a contact matrix must be square"),
        ("1,2\n3,4\n5,6\n", "3 rows and 2 columns"),
        ("1,2,3\n4,-5,6\n7,8,9", "Line 2 has '-5' in column 2, which is negative"),
        ("1,2,3\n4,5\n7,8,9", "Line 2 has nothing in column 3"),
        ("NA,2,3\n4,5,6\n7,8,9", "Line 1 has 'NA' in column 1"),
        ("1,2,3\nNA,NA,NA\n7,8,9", "Line 2 has 'NA' in column 1"),
        (",a,b\na,1,2\na,3,4", "the label 'a' twice|same groups"),
        (",0-9,10+\n0-19,1,2\n20+,3,4", "They must be the same groups"),
        ("from,to,contacts\na,a,1\na,b,2\nb,b,3\n", "no line for the contacts of 'b' with 'a'"),
        ("only words\n", "holds no contact matrix"),
    ],
)
def test_a_file_that_is_no_matrix_is_refused_with_its_cause(file, text, message):
    with pytest.raises(InputError, match=message):
        read_matrix(file(text))


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("1200\n3400\n5600\n", None),
        ("1200,3400,5600\n", None),
        ("population\n1200\n3400\n5600\n", None),
        ("0.00000,1200.00000\n1.00000,3400.00000\n2.00000,5600.00000\n", None),
        ("0.00e+00 1.2e+03\n5.00e+00 3.4e+03\n1.50e+01 5.6e+03\n", BANDS),
        ("0-4,5-14,15+\n1200,3400,5600\n", BANDS),
        ("Age;People\n0-4;1.200\n5-14;3.400\n15+;5.600\nTotal;10.200\n", BANDS),
        ("Age,M,F\n0-4,600,600\n5-14,1400,2000\n15+,2600,3000\n", BANDS),
        ('"","lower.age.limit","population","year"\n"1",0,1200,2005\n"2",5,3400,2005\n"3",15,5600,2005\n', BANDS),
    ],
)
def test_sizes_read_the_same_in_every_form(file, text, labels):
    sizes = read_sizes(file(text))
    assert (sizes.numbers.tolist(), sizes.labels) == ([1200, 3400, 5600], labels)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,Italy,Spain\n0-4,1,2\n5+,3,4\n", "numbers under 'Italy' and 'Spain'"),
        ("age,people\n0-4,10\n5-9,20\n10+,NA\n", "Line 4 has 'NA' in column 2"),
        ("0,\n1,\n2,\n3,\n", "Is a column missing"),
        ("0-4,\n5-9,20\n10+,30\n", "Line 1 has nothing in column 2"),
    ],
)
def test_sizes_are_not_guessed(file, text, message):
    with pytest.raises(InputError, match=message):
        read_sizes(file(text))


def test_single_years_are_added_up_to_the_bands(file):
    years = file("age,value\n" + "".join(f"{age},1\n" for age in range(84)) + "84+,16\n")

    def shares(size, **more):
        scenario = load_scenario("sir", contact_matrix=np.ones((size, size)), group_shares=years, **more)
        return (100 * scenario.parameters.grouping().shares).round().tolist()

    assert shares(16) == [5] * 15 + [25]
    assert shares(18) == [5] * 16 + [4, 16]
    assert shares(3, groups=["under 20", "20 to 64", "65 and over"]) == [20, 45, 35]
    with pytest.raises(InputError, match="name the age bands"):
        shares(3)
    with pytest.raises(InputError, match=r"none starts where 90\+ does"):
        shares(2, groups=["0-89", "90+"])
    with pytest.raises(InputError, match="people under 18"):
        shares(2, groups=["18-64", "65+"])


@pytest.mark.parametrize("labels", [None, BANDS, ("0", "1", "2+"), ("=a", "all", "b, c"), ("from", "to", "x")])
def test_copies_read_back_the_same(file, labels):
    matrix, sizes = ContactMatrix(np.array(MATRIX), labels), GroupSizes(np.array([1.234, 2.0, 10 / 3]), labels)
    assert read_matrix(file(matrix_to_text(matrix))) == matrix
    assert read_sizes(file(sizes_to_text(sizes))) == sizes
