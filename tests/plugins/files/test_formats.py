"""However a table is saved, it is the same table, or a message says why not."""

import gzip
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import xlwt

from peaksift import InputError
from tests.plugins.files.tables import PEAKS, assert_is_the_study, load, saved, study

CSV = study().to_csv(index=False)
HEADER, BODY = CSV.split("\n", 1)
INDEXED = study().set_index("Sample")


def spelled(spell, separator=";"):
    table = study()
    table[PEAKS] = table[PEAKS].map(spell)
    return table.to_csv(index=False, sep=separator)


def german(value):
    return f"{value:,.2f}".translate(str.maketrans(",.", ".,"))


ORDINARY = {
    "tabs": CSV.replace(",", "\t"),
    "bars": CSV.replace(",", "|"),
    "spaces": study().to_csv(index=False, sep=" ", quoting=2),
    "gzip": gzip.compress(CSV.encode()),
    "bom": CSV.encode("utf-8-sig"),
    "utf-16": CSV.replace(",", "\t").encode("utf-16"),
    "utf-16 without mark": CSV.encode("utf-16-be"),
    "cp1252": CSV.encode("cp1252"),
    "crlf": CSV.replace("\n", "\r\n"),
    "cr": CSV.replace("\n", "\r"),
    "declared separator": "sep=;\n" + CSV.replace(",", ";"),
    "all quoted": study().to_csv(index=False, quoting=1),
    "decimal commas": study().to_csv(index=False, sep=";", decimal=","),
    "quoted decimal commas": study().to_csv(index=False, decimal=","),
    "per cent": spelled(lambda value: f"{value} %".replace(".", ",")),
    "thousands commas": spelled(lambda value: f"{value:,.2f}", ","),
    "thousands points": spelled(german),
    "thousands spaces": spelled(lambda value: german(value).replace(".", "\u202f")),
    "thousands apostrophes": spelled(lambda value: f"{value:,.2f}".replace(",", "'")),
    "exponents": spelled(lambda value: f"{value:.10E}".replace(".", ",")),
    "padded cells": CSV.replace(",", " \u00a0, "),
    "title lines": "Serum study, run 3\n\nExported:,2024-01-31\n,,,,,\n" + CSV,
    "a title wider than the table": "one, two, three, four, five, six, seven, eight\n" + CSV,
    "a title as wide as the table": "one, two, three, four, five, six\n" + CSV,
    "a header of two lines": "Sample,Tissue,Glycans,,,\n" + CSV.replace("Sample,Tissue", ","),
    "group names": ",,Glycans,,,\n" + CSV,
    "empty rows and columns": ("," + CSV.replace("\n", "\n\n,,,,,,\n,")).replace(",", ",,"),
    "trailing separator": CSV.replace("\n", ",\n"),
    "trailing separator in the body": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "R's short header": INDEXED.to_csv(index_label=False),
    "R's short header, with commas": INDEXED.to_csv(index_label=False, sep=";", decimal=","),
    "empty corner": INDEXED.to_csv(index_label=""),
    "pandas' index": study().to_csv(),
    "units": f"{HEADER}\n,,%,%,µg,-\n{BODY}",
    "totals and a footnote": CSV + "Total,,1,2,3,4\n* measured twice\n",
    "two files joined": CSV.replace("S08,", HEADER + "\nS08,"),
    "samples in columns": INDEXED.T.to_csv(index_label="Glycan"),
    "samples in columns, R": INDEXED.T.to_csv(index_label=False),
    "labels above the ids": study()[["Tissue", "Sample", *PEAKS]].T.to_csv(header=False),
    "described features": INDEXED.T.assign(RT=["", 1.5, 2, 3, 4], Formula=["", *"abcd"]).to_csv(),
    "long": study().melt(["Sample", "Tissue"], var_name="glycan").to_csv(index=False),
    "long, oddly named": study().melt(["Sample", "Tissue"], None, "k", "v").to_csv(index=False),
}


@pytest.mark.parametrize("way", ORDINARY)
def test_an_ordinary_file_is_the_same_table(way):
    assert_is_the_study(load(ORDINARY[way])[0])


def test_a_clean_file_gets_no_warning():
    assert load(CSV)[1] == ""


@pytest.mark.parametrize("way", ["cp1252", "title lines", "units", "totals and a footnote"])
def test_what_is_guessed_or_dropped_is_said(way):
    assert "study.csv" in load(ORDINARY[way])[1]


def test_workbooks_and_parquet_are_known_by_content():
    study().to_excel("book.xlsx", index=False, startrow=2, startcol=1)
    old = xlwt.Workbook()
    page = old.add_sheet("data")
    for i, row in enumerate([list(study().columns), *study().to_numpy().tolist()]):
        for j, cell in enumerate(row):
            page.write(i, j, cell)
    old.save("old.xls")
    old.save("themed.xls")
    # Excel keeps an xls file's theme in a zip archive.
    with zipfile.ZipFile("themed.xls", "a") as archive:
        archive.writestr("theme/theme/theme1.xml", "<theme/>" * 100)
    with Path("themed.xls").open("ab") as file:
        file.write(bytes(-file.tell() % 512))
    INDEXED.to_parquet("study.parquet")
    for name in ("book.xlsx", "old.xls", "themed.xls", "study.parquet"):
        assert_is_the_study(load(Path(name))[0])
        assert_is_the_study(load(Path(name).replace("misnamed.CSV"))[0])
    assert_is_the_study(load(saved(CSV, "text.xls"))[0])


def test_a_workbook_is_read_from_its_table_or_the_named_sheet():
    book = openpyxl.Workbook()
    book.active.append(["Notes on the study"])
    for name, table in (("First", study()), ("Second", study(seed=1))):
        page = book.create_sheet(name)
        for row in [list(table.columns), *table.to_numpy().tolist()]:
            page.append(row)
    book.save("book.xlsx")
    data, warnings = load(Path("book.xlsx"))
    assert_is_the_study(data)
    assert "'First' was read" in warnings
    for sheet in ("second", "3"):
        assert_is_the_study(load(Path("book.xlsx"), sheet=sheet)[0], study(seed=1))
    with pytest.raises(InputError, match="Did you mean 'Second'"):
        load(Path("book.xlsx"), sheet="Secnd")


def test_merged_labels_and_numbers_typed_as_text():
    table = study().sort_values("Tissue")
    table.assign(GP1=1.234, GP2="2,5", GP4="3,125").to_excel("book.xlsx", index=False)
    book = openpyxl.load_workbook("book.xlsx")
    book.active.merge_cells("B2:B9")
    book.save("book.xlsx")
    data, _ = load(Path("book.xlsx"))
    assert list(data.outcome) == list(table["Tissue"])
    assert list(data.features.iloc[0][["GP1", "GP2", "GP4"]]) == [1.234, 2.5, 3.125]


@pytest.mark.parametrize("mark", ["NA", "n.d.", "<LOD", "< 0.05", "#N/A", "-", "", "NaN", "-Inf"])
def test_marks_of_a_missing_value(mark):
    table = study().astype(object)
    table.loc[3, "GP2"] = mark
    data, warnings = load(table)
    assert np.argwhere(data.features.isna()).tolist() == [[3, 1]]
    assert f"'{mark}'" in warnings if mark else warnings == ""


@pytest.mark.parametrize("word", ["lost", "12..5", "> 1000", "1,2,3", "2024-03-01", "1e999"])
def test_a_stray_word_is_named_with_its_place(word):
    table = study().astype(object)
    table.loc[3, "GP2"] = word
    with pytest.raises(InputError, match=r"study.csv.*'S03'.*'GP2'.*row 5, column 4"):
        load(table)
    assert load(table, exclude="GP2")[0].features.shape == (16, 3)


@pytest.mark.parametrize(
    ("cell", "separator", "point", "comma"),
    [("1,234", ",", 1234, 1.234), ("1,234", "\t", 1234, 1.234), ("1.234", ";", 1.234, 1234)],
)
def test_a_number_that_nothing_settles(cell, separator, point, comma):
    table = study()[["Sample", "Tissue"]].assign(GP1=[cell, "7"] * 4 + ["7", cell] * 4)
    text = table.to_csv(index=False, sep=separator)
    with pytest.raises(InputError, match=r"'S00'.*data\.decimal"):
        load(text)
    assert load(text, decimal="point")[0].features.iloc[0, 0] == point
    assert load(text, decimal="comma")[0].features.iloc[0, 0] == comma
    for other, value in (("0.5", point), ("0,5", comma)):
        settled = table.assign(GP2=other).to_csv(index=False, sep=separator)
        assert load(settled)[0].features.iloc[0, 0] == value


def test_a_lone_thousands_separator_is_pointed_out():
    table = study().assign(GP1=["1,234", *study()["GP1"][1:]])
    assert "is read as 1234, since other numbers have a decimal point" in load(table)[1]


def test_another_code_page_is_named():
    content = CSV.replace("GP1", "Łódź").encode("cp1250")
    assert load(content, encoding="cp1250")[0].features.columns[0] == "Łódź"
    assert "data.encoding" in load(content)[1]
    with pytest.raises(InputError, match="not a text encoding"):
        load(content, encoding="polish")


BROKEN = {
    "is empty": b"",
    "no rows below": HEADER,
    r"row 5 \('S03'\) has 7 cells": CSV.replace("S03,", "S03,left,"),
    r"row 17 \('S15'\) has 5 cells": CSV[: CSV.rindex(",")],
    "row 5 opens a quotation mark": CSV.replace("S03", '"S03'),
    "data.encoding": CSV.replace("µ", "u").replace("normal", "Ťest").encode("cp1250") + b" ",
    "not a text file": bytes(range(256)),
    "cannot be read": gzip.compress(CSV.encode())[:-20],
    "cannot be opened as a workbook": b"PK\x03\x04 cut short",
    "flat Parquet table": b"PAR1 cut short",
    "web page": "<html><table><tr><td>1</td></tr></table></html>",
    "no column of numbers": study()[["Sample", "Tissue"]],
}


@pytest.mark.parametrize("cause", BROKEN)
def test_a_broken_file_gets_its_cause(cause):
    with pytest.raises(InputError, match=cause) as refusal:
        load(BROKEN[cause])
    assert "study.csv" in str(refusal.value)


def test_a_wrong_path():
    saved(CSV)
    with pytest.raises(InputError, match=r"no file stdy.csv. Did you mean 'study.csv'"):
        load(Path("stdy.csv"))
    with pytest.raises(InputError, match="is a folder"):
        load(Path())
