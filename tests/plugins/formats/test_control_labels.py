"""Plain tables, sample ids and programs' exports agree on which labels mean a QC or a blank."""

import shlex
from pathlib import Path

import pytest

from peaksift import collect_notices
from peaksift_plugins.files.tables.source import Table
from tests.plugins.files.tables import saved, study
from tests.plugins.formats.exports import load

SPELLINGS = {
    "qc": [
        *("QC", "qc", "QCs", "QC1", "QC_01", "QC-3", "HQC", "sQC 2", "12QC", "pooled QC"),
        *("PooledQC", "Pool", "Pool_1", "pool2", "Pools", "Pooled", "pooled plasma"),
        *("Quality Control", "quality_control", "Quality-control 2"),
    ],
    "blank": [
        *("Blank", "blanks", "BLANK_2", "Solvent_Blank", "SolventBlank", "blk", "BLK01", "PBlk"),
        *("01blk", "QC blank", "Pool_Blank"),
    ],
    None: ["control", "Control_1", "Liverpool", "pooling", "blanket", "AQCT", "bulk", "quality"],
}
CASES = [(label, kind) for kind, labels in SPELLINGS.items() for label in labels]
EXPORTS = {
    "msdial": ",,,Class,a,b,c\n,,,File type,Sample,Sample,{}\n"
    "Alignment ID,Average Rt(min),Average Mz,Metabolite name,s1,s2,s3\n"
    "0,1.2,101.1,Unknown,2678,992,15\n1,1.4,118.09,Betaine,4351,7,21\n",
    "somascan": "^HEADER\n!Version\t1.2\n^TABLE_BEGIN\n\t\t\tSeqId\t1-1\t2-2\n"
    "\t\t\tTarget\tA\tB\nPlateId\tSampleId\tSampleType\t\t\t\n"
    "P\ts1\tSample\t\t1.5\t2.5\nP\ts2\tSample\t\t3.5\t4.5\nP\ts3\t{}\t\t5.5\t6.5\n",
    "olink": "SampleID,SampleType,OlinkID,UniProt,Assay,NPX\n"
    "s1,SAMPLE,OID1,P1,A,1.5\ns2,SAMPLE,OID1,P1,A,2.5\ns3,{},OID1,P1,A,3.5\n",
}


def kind_of_last_sample(data):
    flags = data.annotations.filter(["qc", "blank"])
    assert not flags.iloc[:-1].any(axis=None)
    return next((kind for kind in flags if flags[kind].iloc[-1]), None)


@pytest.mark.parametrize(("label", "kind"), CASES)
@pytest.mark.parametrize("name", EXPORTS)
def test_the_sample_type_in_an_export(name, label, kind):
    Path("export.txt").write_text(EXPORTS[name].format(label), "utf-8")
    assert kind_of_last_sample(load("export.txt", format=name)[0]) == kind


@pytest.mark.parametrize(("label", "kind"), CASES)
def test_a_recognised_label_is_no_class(label, kind):
    table = study()
    table.loc[12:, "Tissue"] = label
    data = load(saved(table), target="Tissue")[0]
    flagged = data.annotations.filter(["qc", "blank"]).sum().to_dict()
    assert flagged == ({} if kind is None else {kind: len(table) - 12})
    assert (label in list(data.outcome)) == (kind is None)


@pytest.mark.parametrize(("label", "kind"), CASES)
@pytest.mark.parametrize("column", ["Tissue", "Sample"])
def test_the_keys_that_inspect_proposes(column, label, kind):
    table = study()
    table.loc[15, column] = label
    with collect_notices():
        command = list(Table.inspect(saved(table)).values())[-1]
    words = (word.removeprefix("data.").partition("=") for word in shlex.split(command))
    keys = {key: value.strip('"') for key, _, value in words if key in ("qc", "blank")}
    assert kind_of_last_sample(load("study.csv", target="Tissue", **keys)[0]) == kind
