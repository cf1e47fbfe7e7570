"""What users of Hydra expect of folders and presets."""

import json
from pathlib import Path

from peaksift.config.invocation import read_invocation
from tests.support import SMALL, summaries


def test_hydras_folders_stand_for_out(cli):
    assert cli(*SMALL, "seed=3", "hydra.run.dir=one/${seed}")[0] == 0
    assert cli("-m", *SMALL, "seed=1,2", "hydra.sweep.dir=many")[0] == 0
    assert Path("one/3/summary.json").is_file() and len(summaries("many")) == 2


def test_a_preset_interpolates_for_each_job_and_a_saved_config_does_not(cli, monkeypatch):
    monkeypatch.setenv("PLACE", "there")
    Path("p.yaml").write_text("out: ${oc.env:PLACE}\npermutations: ${seed}\n")
    assert cli("-m", "experiment=p.yaml", *SMALL, "seed=0,1")[0] == 0
    assert {s["settings"]["permutations"] for s in summaries("there").values()} == {0, 1}
    Path("${seed}.csv").write_text(
        "id,y,a,b\n" + "".join(f"s{i},{i % 2},{i}.5,{i * i}.1\n" for i in range(8))
    )
    assert cli("data=table", "data.path=${seed}.csv", "data.target=y", "halves=0", "out=a")[0] == 0
    assert cli("experiment=a/config.yaml", "out=b")[0] == 0
    assert json.loads(Path("b/summary.json").read_text())["settings"]["data.path"] == "${seed}.csv"
    monkeypatch.delenv("PLACE")
    status, said = cli("experiment=p.yaml", *SMALL)
    assert status == 2 and "PLACE" in said


def test_a_preset_can_add_to_the_launchers_parameters(cli):
    Path("p.yaml").write_text(
        "defaults: [{override /hydra/launcher: submitit_slurm}]\n"
        "hydra: {launcher: {additional_parameters: {qos: long}}}\n"
    )
    assert read_invocation(["experiment=p.yaml"], True).for_hydra
    assert "qos: long" in cli("experiment=p.yaml", "--cfg", "hydra")[1]
