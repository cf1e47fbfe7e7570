"""Nothing about a person is in model.zip, or leaves the machine unasked."""

import io
import json
import re
import socket
import zipfile
from contextlib import contextmanager, suppress
from pathlib import Path
from socketserver import BaseRequestHandler, ThreadingTCPServer
from threading import Thread

import numpy as np
import pandas as pd
import pytest

import peaksift
from peaksift.cli.main import main
from peaksift.contract.registry import registry
from peaksift.datasets.people import checksums
from peaksift.storage.tracking_store import open_client, store_uri
from tests.support import SMALL, command, files_in, summaries, tracked_runs, tracking_server

STUDY = ["data=table", "data.path=first.csv", r"data.features=pk\d+", "validator.folds=2"]
STUDY += ["halves=0", "sizes=[]"]
CLASSES = [*STUDY, "data.target=y"]


def patients(name, seed, count=60):
    """The first is so dilute as to be the lowest in every peak."""
    rng, is_case = np.random.default_rng(seed), np.arange(count) % 2
    logs = 0.3 * rng.standard_normal((count, 12)) + 0.6 * np.outer(is_case, np.arange(12) < 3)
    logs[0] = rng.normal(-1.2, 0.1, 12)
    ids = pd.Index([f"MRN{seed}{n * 7919 % 100003:06}" for n in range(count)], name="sample")
    table = pd.DataFrame(1000 * np.exp(logs), ids).add_prefix("pk")
    table = table.assign(age=rng.normal(60, 9, count), months=rng.exponential(9e3 / table["pk0"]))
    table = table.round(5).assign(y=np.where(is_case, "case", "control"), died=1)
    table.to_csv(name)
    return table


def unpacked(content):
    """All the text and all the numbers of a model.zip."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        text = archive.read("model.json").decode()
        arrays = [np.load(archive.open(n)) for n in archive.namelist() if n.endswith(".npy")]
    return text, [*(array.ravel() for array in arrays), numbers_in(text)]


def numbers_in(text):
    return np.array(re.findall(r"\d+\.\d+", text), float)


def found_among(values, arrays):
    known = np.concatenate([a.astype(float) for a in arrays if a.dtype.kind == "f"])
    with np.errstate(all="ignore"):
        return np.isin(np.round(values, 10), known.round(10))


def check_model(content, table):
    text, arrays = unpacked(content)
    assert "MRN" not in text
    assert not any(np.isin(checksums(table.index), a).any() for a in arrays if a.dtype.kind == "u")
    values = table.select_dtypes("float").to_numpy()
    for form in (values, np.log(values), 0.65 * values):
        assert not found_among(form, arrays).any(), form[found_among(form, arrays)]


def pipelines():
    apart = "internal_standard", "by_block", "chain"
    yield from (f"normalizer={n}" for n in registry().names("normalizer") if n not in apart)
    yield "normalizer=chain normalizer.steps=[log,quantile]"
    yield from ("data.covariates=[age]", "data.target=months", "data.target=months data.event=died")


@pytest.mark.parametrize("words", list(pipelines()))
def test_a_model_holds_no_id_and_nobodys_value(run, words):
    table = patients("first.csv", 1)
    result = run(*CLASSES, *words.split(), "out=run")
    check_model(Path("run/model.zip").read_bytes(), table)
    assert result.model.predictors and not any(
        "single training" in text for text in result.warnings
    )


def test_nor_does_an_adapted_model_or_one_whose_samples_were_picked_by_name(run, cli):
    first, second = patients("first.csv", 1), patients("second.csv", 2)
    run(*CLASSES, "data.where={sample:[" + ",".join(first.index[:40]) + "]}", "out=run")
    picked = "data.where={sample:[" + ",".join(second.index[:40]) + "]}"
    assert cli("adapt", "run", "second.csv", "by=outcome", picked, "out=moved")[0] == 0
    for folder in ("run", "moved"):
        check_model(Path(folder, "model.zip").read_bytes(), pd.concat([first, second]))


def test_nor_one_whose_samples_were_picked_by_a_column_that_is_no_id(run):
    table = patients("first.csv", 1)
    table.reset_index(names="record").rename(index="s{}".format).to_csv("first.csv")
    run(*CLASSES, "data.where={record:[" + ",".join(table.index[:40]) + "]}", "out=run")
    check_model(Path("run/model.zip").read_bytes(), table)


def test_nor_one_with_an_internal_standard_or_a_normalizer_for_each_block(run):
    table = patients("first.csv", 1)
    table.rename(columns={"pk11": "pk11 ISTD"}).to_csv("marked.csv")
    marked = "data.path=marked.csv", "data.features=pk.*", "normalizer=internal_standard"
    blocks = "data=blocks", "data.paths={a:first.csv}", *CLASSES[2:], "normalizer=by_block"
    for result in (run(*CLASSES, *marked), run(*blocks, "normalizer.steps={a:[quantile]}")):
        check_model((result.out / "model.zip").read_bytes(), table)


@pytest.mark.parametrize("group", ["selector", "classifier"])
def test_no_built_in_keeps_a_row_for_each_sample_unless_it_says_so(run, group):
    patients("first.csv", 1, 71)
    for name in sorted(set(registry().names(group)) - {"fixed", "cox", "ridge"}):
        words = [*CLASSES, "selector=none", f"{group}={name}", "normalizer=total_area"]
        result = run(*words)
        text, arrays = unpacked((result.out / "model.zip").read_bytes())
        is_said = any("single training samples" in text for text in result.warnings)
        has_a_row_each = any(array.size and array.size % 71 == 0 for array in arrays[:-1])
        assert is_said == (name == "random_forest") and (is_said or not has_a_row_each), name
        assert "MRN" not in text


def artifacts(uri="peaksift-runs/mlflow.db"):
    client = open_client(store_uri(uri))
    runs = [run for runs in tracked_runs(uri) for run in runs]
    return [{file.path for file in client.list_artifacts(run.info.run_id)} for run in runs]


def test_a_runs_false_holds_for_its_validations_adaptations_and_repeats(cli):
    patients("first.csv", 1), patients("second.csv", 2), patients("third.csv", 3)
    peaksift.run(*CLASSES, "tracking.samples=false", "tracking.enabled=false", "out=run")
    with pytest.warns(UserWarning, match="Kept back"):
        peaksift.run(*CLASSES, "out=run")
    peaksift.run("experiment=run/config.yaml", "out=again")
    assert cli("adapt", "run", "second.csv", "by=outcome", "out=moved")[0] == 0
    for model in ("run", "moved"):
        assert cli("validate", model, "third.csv")[1].count("Kept back") == 1
    assert len(artifacts()) == 4 and sum("model.zip" in files for files in artifacts()) == 2
    assert not any(
        b"MRN" in content for content in files_in("peaksift-runs/mlflow-artifacts").values()
    )
    cli("validate", "run", "third.csv", "tracking.samples=true")
    peaksift.run(*CLASSES)
    assert sum("predictions.csv" in files for files in artifacts()) == 2


def test_a_model_that_may_hold_samples_is_kept_back_and_named(run, install):
    class Nearest(peaksift.Classifier):
        def learn(self, X, y):
            self.rows_ = X.to_numpy()

        def probabilities(self, X):
            return np.full((len(X), 2), 0.5)

    class Declared(Nearest):
        holds_samples = False

    install(nearest=Nearest, declared=Declared)
    patients("first.csv", 1)
    kernel = "classifier=svm classifier.kernel=rbf"
    for words in (kernel, "classifier=nearest", "classifier=declared"):
        uri = f"{len(words)}.db"
        logged = "tracking.enabled=true", "tracking.samples=false", f"tracking.uri={uri}"
        result = run(*CLASSES, *words.split(), *logged)
        assert ("model.zip" in artifacts(uri)[0]) == ("declared" in words)
        assert any("'svm' cannot do without" in t for t in result.warnings) == (words == kernel)


def test_a_local_store_whose_artifacts_go_elsewhere_is_no_local_store(run, monkeypatch):
    client, sent = open_client(store_uri(None)), []
    client.create_experiment("peaksift", "http://127.0.0.1:9/artifacts")
    for method in ("log_artifact", "log_artifacts", "log_model_artifacts", "log_text"):
        monkeypatch.setattr(type(client), method, lambda *given: sent.append(str(given[2:])))
    with pytest.warns(UserWarning, match="Kept back"):
        run(*SMALL, "tracking.enabled=true")
    assert any("model.zip" in text for text in sent)
    assert not any("predictions.csv" in text for text in sent)


@contextmanager
def listening_in(port):
    """A relay to the server: gives its own port, and all that each connection has sent."""
    received = []

    def pass_on(source, target, kept):
        with suppress(OSError):
            while part := source.recv(1 << 16):
                kept += part
                target.sendall(part)
            target.shutdown(socket.SHUT_WR)

    class Relay(BaseRequestHandler):
        def handle(self):
            received.append(kept := bytearray())
            with socket.create_connection(("127.0.0.1", port)) as server:
                Thread(
                    target=pass_on, args=(server, self.request, bytearray()), daemon=True
                ).start()
                pass_on(self.request, server, kept)

    with ThreadingTCPServer(("127.0.0.1", 0), Relay) as relay:
        relay.daemon_threads = True
        Thread(target=relay.serve_forever, daemon=True).start()
        yield relay.server_address[1], received
        relay.shutdown()


@pytest.mark.slow
def test_a_server_gets_nothing_about_a_person_from_any_command(tmp_path, capsys, monkeypatch):
    table = pd.concat([patients(f"{name}.csv", n) for n, name in enumerate(("first", "second"))])
    # A warning will name this one.
    with open("first.csv", "a", encoding="utf-8") as file:
        file.write("MRN77" + ",1" * 14 + ",,1\n")
    commands = [
        [*CLASSES, "data.covariates=[age]", "out=run"],
        ["validate", "run", "second.csv", "out=seen"],
        [*CLASSES, "validator=external", "validator.path=second.csv", "normalizer=quantile"],
        ["-m", *CLASSES, "data.target=y,pk1,absent", "data.where={sample:[%s]}", "out=sweep"],
    ]
    commands[2].remove("validator.folds=2")
    commands[3][-2] %= ",".join(table.index[:50])
    with tracking_server(tmp_path) as (_, port), listening_in(port) as (relay, received):
        monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://127.0.0.1:{relay}")
        for words in commands:
            if "-m" in words:  # as a program, which logs through a process of its own
                said = command(*words)[1]
            else:
                main(words)
                said = "".join(capsys.readouterr())
            assert said.count("Kept back") == 1 and "results are on disk" not in said, said
        sent = b"".join(received).decode("latin-1")
        assert "selection.csv" in sent and "MRN" not in sent and "people.zip" not in sent
        assert not found_among(table.select_dtypes("float"), [numbers_in(sent)]).any()
        models = list(Path("mlartifacts").rglob("*.zip"))
        for model in models:
            check_model(model.read_bytes(), table)
        assert len({model.read_bytes() for model in models}) == 4
        monkeypatch.delenv("MLFLOW_TRACKING_URI")
        server = f"tracking.uri=http://127.0.0.1:{relay}"
        main([*commands[1], server, "tracking.samples=true", "out=told"])
        assert table.index[-1].encode() in b"".join(received)


@pytest.mark.long
@pytest.mark.parametrize("named_by", ["word", "variable"])
def test_a_launcher_writes_no_password_and_its_jobs_still_log_in(tmp_path, named_by):
    with tracking_server(tmp_path) as (_, port), listening_in(port) as (relay, received):
        uri = f"http://me:s3cret@127.0.0.1:{relay}"
        words = ["-m", *SMALL, "seed=0,1", "hydra/launcher=submitit_local", "out=sweep"]
        env = {"MLFLOW_TRACKING_URI": uri} if named_by == "variable" else None
        status, said = command(*words, *[] if env else [f"tracking.uri={uri}"], env=env)
    assert status == 0 and len(summaries("sweep")) == 2 and "results are on disk" not in said
    left = files_in("sweep")
    assert any(name.endswith(".pkl") for name in left)
    assert not any(b"s3cret" in content for content in left.values())
    logins = set(re.findall(rb"Authorization: Basic (\S+)", b"".join(received)))
    assert logins == {b"bWU6czNjcmV0"} and json.dumps("finished").encode() in b"".join(received)
