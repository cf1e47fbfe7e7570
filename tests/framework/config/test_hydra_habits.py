"""What users of Hydra expect of folders and presets."""

import json
from pathlib import Path

from hydra.experimental.callback import Callback

import peaksift
from peaksift.config.invocation import read_invocation
from tests.support import SMALL, summaries, table_file


def test_hydras_folders_stand_for_out(cli):
    assert cli(*SMALL, "seed=3", "hydra.run.dir=one/${seed}")[0] == 0
    assert cli("-m", *SMALL, "seed=1,2", "hydra.sweep.dir=many")[0] == 0
    assert Path("one/3/summary.json").is_file() and len(summaries("many")) == 2


def test_a_preset_interpolates_for_each_job_and_a_saved_config_does_not(cli, monkeypatch):
    monkeypatch.setenv("PLACE", "there")
    Path("p.yaml").write_text("out: ${oc.env:PLACE}\npermutations: ${seed}\n", "utf-8")
    assert cli("-m", "experiment=p.yaml", *SMALL, "seed=0,1")[0] == 0
    assert {s["settings"]["permutations"] for s in summaries("there").values()} == {0, 1}
    Path("${seed}.csv").write_text(
        "id,y,a,b\n" + "".join(f"s{i},{i % 2},{i}.5,{i * i}.1\n" for i in range(8)), "utf-8"
    )
    assert cli("data=table", "data.path=${seed}.csv", "data.target=y", "halves=0", "out=a")[0] == 0
    assert cli("experiment=a/config.yaml", "out=b")[0] == 0
    assert (
        json.loads(Path("b/summary.json").read_text("utf-8"))["settings"]["data.path"]
        == "${seed}.csv"
    )
    monkeypatch.delenv("PLACE")
    status, said = cli("experiment=p.yaml", *SMALL)
    assert status == 2 and "PLACE" in said


def test_a_preset_can_add_to_the_launchers_parameters(cli):
    Path("p.yaml").write_text(
        "defaults: [{override /hydra/launcher: submitit_slurm}]\n"
        "hydra: {launcher: {additional_parameters: {qos: long}}}\n",
        "utf-8",
    )
    assert read_invocation(["experiment=p.yaml"], True).for_hydra
    assert "qos: long" in cli("experiment=p.yaml", "--cfg", "hydra")[1]


def test_a_config_dir_gives_options_and_experiments(cli):
    for name, text in {
        "selector/two": "defaults: [univariate]\nk: 2\n",
        "selector/wrong": "defaults: [univariate]\nkk: 2\n",
        "experiment/ours": "defaults: [{override /selector: two}]\nseed: 7\n",
    }.items():
        Path("lab", name).parent.mkdir(parents=True, exist_ok=True)
        Path("lab", f"{name}.yaml").write_text(text, "utf-8")
    words = "--config-dir", "lab", *(w for w in SMALL if not w.startswith("selector"))
    assert cli("-m", *words, "experiment=ours", "selector=two,lasso", "out=s")[0] == 0
    found = {s["settings"]["selector"]: s for s in summaries("s").values()}
    assert len(found["univariate"]["panel"]) == 2 and found["lasso"]["settings"]["seed"] == 7
    status, said = cli(*words, "selector=wrong")
    assert status == 2 and "no setting 'kk'" in said


def test_chdir_leaves_relative_paths_where_they_were_typed(cli):
    status, said = cli("-m", *table_file("in.csv"), "seed=1,2", "hydra.job.chdir=true", "out=s")
    assert (status, len(summaries("s"))) == (0, 2), said


class Watching(Callback):
    def on_job_end(self, config, job_return, **_):
        Path(f"{job_return.status.name}-{config.selector.k}").touch()


def test_callbacks_see_a_failed_job_as_failed(cli, install):
    class Failing(peaksift.Selector):
        def __init__(self, k: int = 1):
            self.k = k

        def select(self, X, y):
            return X.var().nlargest(2 // self.k)

    install(failing=Failing)
    watch = f"+hydra.callbacks.watch._target_={__name__}.Watching"
    status, said = cli("-m", *SMALL, "selector=failing", "selector.k=0,1", watch, "out=s")
    assert status == 1 and "1 finished, 0 skipped, 1 failed" in said
    assert sorted(file.name for file in Path().glob("*-?")) == ["COMPLETED-1", "FAILED-0"]
