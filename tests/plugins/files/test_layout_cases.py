"""Files that are laid out as real ones are, and that are easily misread."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
import rdata

from peaksift import InputError, create
from tests.plugins.files.tables import PEAKS, assert_is_the_study, saved, study
from tests.plugins.formats.exports import load

PUBLIC = [
    ("long_with_rt.csv", {}, (11, 5)),
    ("long_without_rt.csv", {}, (11, 5)),
    ("starred.xlsx", {}, (60, 6)),
    ("starred_mostly.xlsx", {}, (60, 6)),
    ("nameless_features.xlsx", {"metadata": "nameless_features.xlsx"}, (24, 40)),
    ("grouped_analytes.xlsx", {}, (24, 12)),
    ("two_name_rows.xlsx", {}, (24, 12)),
    ("two_name_rows.xlsx", {"metadata": "two_name_rows_sheet.csv"}, (24, 12)),
    ("sample_before_annotation.csv", {}, (24, 30)),
    ("numeric_feature_ids.tsv", {}, (24, 60)),
    ("perseus_matrix.txt", {}, (12, 12)),
    ("long_by_mass.csv", {"id": "Sample_collection", "feature_column": "mass"}, (12, 8)),
    ("diann_report.parquet", {"metadata": "runs_sheet.csv"}, (12, 20)),
    ("spectronaut.tsv", {}, (12, 20)),
    ("combined_protein.tsv", {}, (12, 20)),
    ("range_index.parquet", {}, (12, 6)),
]


@pytest.mark.parametrize(("name", "keys", "shape"), PUBLIC)
def test_the_public_cases(shared, name, keys, shape):
    folder = shared / "cases/layouts"
    keys = {key: folder / value if key == "metadata" else value for key, value in keys.items()}
    assert load(folder / name, **keys)[0].features.shape == shape


def test_an_unused_column_changes_no_mark_of_a_long_table():
    table = study().melt(["Sample", "Tissue"], var_name="Compound", value_name="Area")
    table = table.astype({"Area": object})
    table.loc[[3, 20, 40], "Area"] = 0, "Filtered", ""
    table["Sample Type"] = np.where(table["Sample"] == "S15", "Standard", "Unknown")
    without, timed = (load(saved(t))[0] for t in (table, table.assign(RT=table.index / 7)))
    pd.testing.assert_frame_equal(without.features, timed.features)
    assert timed.features.shape == (15, 4) and timed.features.at["S03", "GP1"] == 0
    assert timed.features.isna().sum().sum() == 2 and timed.undetected is without.undetected is None


@pytest.mark.parametrize("count", [1, 12])
def test_starred_values_are_numbers_and_are_told(count):
    table = study().astype({"GP2": object})
    table.loc[: count - 1, "GP2"] = "*" + table["GP2"][:count].astype(str)
    data, said = load(saved(table), target="Tissue")
    assert_is_the_study(data)
    assert "without the star" in said and "check 'GP2'" in said


def test_features_without_names_take_none_from_a_sample():
    table = study().set_index("Sample")
    sheet = saved(table[["Tissue"]].reset_index(), "sheet.csv")
    data, _ = load(saved(table[PEAKS].T), metadata=sheet, target="Tissue")
    np.testing.assert_array_equal(data.features, table[PEAKS])


@pytest.mark.parametrize(
    "name", ["Total", "Total of GP", "Sum of all", "Somme espèces", "Total GP"]
)
@pytest.mark.parametrize("turned", [False, True])
def test_totals_are_no_features(name, turned):
    table = study().assign(**{name: study()[PEAKS].sum(axis=1)}).set_index("Sample")
    data, said = load(saved((table.T if turned else table).to_csv()), target="Tissue")
    assert_is_the_study(data)
    assert f"'{name}'" in said


def test_a_measured_total_stays():
    table = study().assign(**{"Total cholesterol": study(seed=1)["GP2"]})
    assert "Total cholesterol" in load(saved(table), target="Tissue")[0].features


def test_parquet_keeps_the_ids_of_a_range_index():
    study().drop(columns="Sample").set_axis(pd.RangeIndex(101, 117)).to_parquet("a.parquet")
    assert list(load("a.parquet", target="Tissue")[0].features.index[:2]) == ["101", "102"]


def test_a_workbooks_errors_and_formulas_without_values_are_counted():
    study().to_excel("a.xlsx", index=False)
    book = openpyxl.load_workbook("a.xlsx")
    book.active["C3"], book.active["D5"] = "#DIV/0!", "=C5*2"
    book.save("a.xlsx")
    data, said = load("a.xlsx", target="Tissue")
    assert data.features.isna().sum().sum() == 2
    assert "2 cells of a.xlsx count as missing: '#DIV/0!', 'formula with no value'" in said


@pytest.mark.parametrize("compression", ["gzip", "bzip2", "xz", None])
def test_an_r_data_frame(compression):
    table = study().astype({"Sample": object, "Tissue": object}).set_axis(pd.RangeIndex(1, 17))
    table.columns = table.columns.astype(object)
    rdata.write_rds("a.rds", table, compression=compression)
    assert_is_the_study(load("a.rds", target="Tissue")[0])
    rdata.write_rda("a.rda", {"notes": table[:2], "peaks": table}, compression=compression)
    assert_is_the_study(load("a.rda", target="Tissue")[0])
    assert len(load("a.rda", sheet="notes")[0].features) == 2


def test_an_r_file_without_a_table_is_refused():
    rdata.write_rds("a.rds", np.arange(5.0))
    with pytest.raises(InputError, match=r"holds no data frame.*write\.csv"):
        load("a.rds")


@pytest.mark.parametrize(
    ("condition", "ages"),
    [
        (">50", range(51, 58)),
        (">=50", range(50, 58)),
        ("<50", range(42, 50)),
        ("45..52", range(45, 53)),
        (["<45", ">54"], [42, 43, 44, 55, 56, 57]),
    ],
)
def test_where_takes_ranges(condition, ages):
    table = study().assign(age=np.random.default_rng(0).permutation(range(42, 58)))
    data, _ = load(saved(table), target="Tissue", where={"age": condition})
    assert list(data.features.index) == list(table["Sample"][table["age"].isin(ages)])


def test_a_later_file_gives_the_quantity_of_training():
    areas = study().set_index("Sample")[PEAKS].T

    def export(**factors):
        parts = [(areas * factor).add_suffix(f" {title}") for title, factor in factors.items()]
        return saved(pd.concat(parts, axis=1).reset_index(names="Compound"))

    source = create("data", "table", path=export(Height=1), task="none")
    source.layout = load(source.path)[0].layout
    later = source.read(export(Area=9, Height=1), None, areas.index, False)
    np.testing.assert_array_equal(later.features, areas.T)
    with pytest.raises(InputError, match=r"trained on 'Height'.*data\.value=Area"):
        source.read(export(Area=9), None, areas.index, False)


def test_a_long_table_without_its_values_does_not_give_its_times():
    table = study().melt(["Sample", "Tissue"], var_name="Compound", value_name="RT")
    with pytest.raises(InputError, match="holds the values"):
        load(saved(table.assign(Area="")))


@pytest.mark.parametrize("is_long", [False, True])
def test_names_come_before_masses_and_times_wherever_they_stand(is_long):
    table = study().set_index("Sample")[PEAKS].T.reset_index(names="Compound")
    table = table.assign(**{"m/z": [101.1, 202.2, 303.3, 404.4], "RT": [1.5, 2.5, 3.5, 4.5]})
    if is_long:
        table = table.melt(["Compound", "m/z", "RT"], var_name="Sample", value_name="Area")
        table.loc[len(table)] = "", 1011.0, 12.0, "Total", 5.5
    assert list(load(saved(table[table.columns[::-1]]))[0].features) == PEAKS


@pytest.mark.parametrize("corner", ["", "ID", "feature"])
@pytest.mark.parametrize("has_labels", [False, True])
def test_masses_that_name_the_features_are_no_sample(corner, has_labels):
    masses = ["534.2262", "691.3002", "749.11", "895.5"]
    table = study().set_index("Sample").set_axis(["Tissue", *masses], axis=1).T
    X = load(saved(table[int(not has_labels) :].to_csv(index_label=corner)))[0].features
    assert list(X) == masses and list(X.index) == list(table)
    above = table[:1].to_csv(header=False) + table[1:].to_csv(index_label=corner or "Name")
    X = load(saved(above), target="Tissue")[0].features
    assert list(X) == masses and list(X.index) == list(table)
