"""Mirror run folders in MLflow. The folder is the record: no fault of the store stops a run."""

import hashlib
import json
import re
import textwrap
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, cast
from urllib.parse import urlparse

from peaksift.contract.groups import GROUPS
from peaksift.messages.errors import InputError
from peaksift.storage import tracking_process
from peaksift.storage.private_parts import may_send_samples, public_part
from peaksift.storage.pyfunc import inputs_of, model_folder
from peaksift.storage.tracking_store import (
    experiment_id,
    fault_text,
    load_mlflow,
    open_client,
    without_password,
)

if TYPE_CHECKING:
    from peaksift.storage.run_folder import RunFolder

FORMAT = 1
_MOST_FREQUENCIES = 100
_LONGEST_PARAMETER = 6000
_TABLE, _PARENT = "selection.json", "mlflow.parentRunId"

F = TypeVar("F", bound=Callable[..., None])


def _at_the_store(wait: bool = True) -> Callable[[F], F]:
    """Do a method's work in the command's second process if there is one, and note any fault."""

    def decorate(method: F) -> F:
        @wraps(method)
        def call(self: "TrackedRun", *arguments: Any) -> None:
            if not self.settings["enabled"] or self.problem:
                return
            with self._guarded():
                if not tracking_process.is_started():
                    method(self, *arguments)
                elif reply := tracking_process.ask(
                    [*self._known_as, method.__name__, arguments], wait
                ):
                    self.id, self.problem, self.kept_back = reply

        return cast(F, call)

    return decorate


class TrackedRun:
    """The MLflow run of one folder, a job's or a whole sweep's.

    After a fault of the store every call does nothing, and `problem` says what happened.
    """

    def __init__(self, settings: dict[str, Any], folder: Path, fingerprint: str = "") -> None:
        self.settings = dict(settings)
        self.folder = Path(folder).resolve()
        self.key = hashlib.sha256(f"{self.folder}\n{fingerprint}".encode()).hexdigest()[:32]
        self.id: str | None = None
        self.problem: str | None = None
        self.kept_back: str | None = None
        self.client: Any = None
        self.experiment = ""
        self.finished = False
        self._known_as = uuid.uuid4().hex, [self.settings, self.folder, fingerprint]

    @_at_the_store(wait=False)
    def open(self, name: str, parent: str | None, was_done: bool) -> None:
        """Start a job's run, unless the folder's result is there already.

        A run that was cut short is marked killed. One that finished counts only if the folder
        `was_done`: otherwise the folder was emptied, and is being filled anew.
        """
        for earlier in self._earlier():
            if earlier.info.status == "RUNNING":
                self.client.set_terminated(earlier.info.run_id, "KILLED")
            elif earlier.info.status == "FINISHED" and was_done:
                self.id, self.finished = earlier.info.run_id, True
                if parent and earlier.data.tags.get(_PARENT) != parent:
                    self.client.set_tag(self.id, _PARENT, parent)  # the old one was deleted
            elif earlier.info.status == "FINISHED":
                self.client.delete_tag(earlier.info.run_id, "peaksift.key")
        self._start(name, {_PARENT: parent} if parent else {})

    @_at_the_store()
    def open_under(self, name: str, folder: str, fingerprint: str) -> None:
        """Start a run below that of another folder, if the store has that one."""
        self._earlier()
        key = TrackedRun(self.settings, Path(folder), fingerprint).key
        found = self._search("peaksift.key", key, "FINISHED")
        self.open(name, found[0].info.run_id if found else None, True)
        self.client.set_tag(self.id, "peaksift.model", folder)

    @_at_the_store()
    def open_sweep(self, name: str) -> None:
        """A resumed sweep goes on under the same parent run."""
        for earlier in self._earlier():
            self.id = earlier.info.run_id
            self.client.update_run(self.id, status="RUNNING")
        self._start(name, {})

    def log(self, folder: "RunFolder", summary: dict[str, Any]) -> None:
        """Log a job from its folder, unless that was done before, and end the run."""
        metrics, table, inputs = dict(summary["metrics"]), None, None
        if self.settings["enabled"] and "selection.csv" in summary["files"]:
            with self._guarded():
                selection = folder.selection()
                top = selection.nlargest(_MOST_FREQUENCIES, "frequency")
                metrics |= zip(map(frequency_key, top["feature"]), top["frequency"], strict=True)
                table = selection.to_json(orient="split", index=False)
                inputs = inputs_of(folder.path) if "model.zip" in summary["files"] else None
        self._log(summary, folder.tables_of_features(summary), metrics, table, inputs)

    @_at_the_store()
    def _log(
        self,
        summary: dict[str, Any],
        of_features: list[str],
        metrics: dict[str, float],
        table: str | None,
        inputs: Any,
    ) -> None:
        from mlflow.entities import Metric, Param, RunTag

        if self.id is None or self.finished:
            return
        if not self._sends_samples(may_send_samples(self.settings, summary)):
            summary, self.kept_back = public_part(summary, of_features)
        now, files = int(time.time() * 1000), summary["files"]
        words = {
            "peaksift.status": summary["status"],
            "peaksift.data_hash": summary["data_hash"],
            "mlflow.note.content": summary["reason"] and _as_code(summary["reason"]),
            # With this tag the UI shows the file as a table.
            "mlflow.loggedArtifacts": table and json.dumps([{"path": _TABLE, "type": "table"}]),
        }
        parameters = [
            Param(_safe(key), str(value)[:_LONGEST_PARAMETER])
            for key, value in summary["settings"].items()
            if value is not None
        ]
        self.client.log_batch(
            self.id,
            [Metric(_safe(key, "/"), value, now, 0) for key, value in metrics.items()],
            parameters,
            [RunTag(key, text[:5000]) for key, text in words.items() if text],
        )
        if table:
            self.client.log_text(self.id, table, _TABLE)
        self.client.log_text(self.id, json.dumps(summary, indent=2) + "\n", "summary.json")
        for name in files:
            self.client.log_artifact(self.id, str(self.folder / name))
        if summary["data_hash"]:
            self._log_data_set(summary)
        if "model.zip" in files:
            self._log_model(summary, inputs)
        self.end("FAILED" if summary["status"] == "failed" else "FINISHED")

    @_at_the_store()
    def log_sweep(
        self, metrics: dict[str, float], files: Sequence[Path], said: Sequence[str], may_send: bool
    ) -> None:
        for key, value in metrics.items():
            self.client.log_metric(self.id, _safe(key, "/"), value)
        if said:
            self.client.set_tag(
                self.id, "mlflow.note.content", "\n\n".join(map(_as_code, said))[:5000]
            )
        sends_samples = self._sends_samples(may_send)
        for file in map(Path, files):
            if sends_samples or file.name == "comparison_markers.csv":
                self.client.log_artifact(self.id, str(file))

    @_at_the_store()
    def end(self, status: str) -> None:
        if self.id is not None and not self.finished:
            self.client.set_terminated(self.id, status)

    @_at_the_store()
    def end_children(self) -> None:
        """Mark the jobs of a sweep whose workers died before they could do so."""
        for child in self._search(_PARENT, str(self.id), "RUNNING"):
            self.client.set_terminated(child.info.run_id, "KILLED")

    def _sends_samples(self, may_send: bool) -> bool:
        """Even a store in a file may keep its artifacts in the cloud."""
        if self.settings["samples"] != "auto" or not may_send:
            return may_send
        place = urlparse(self.client.get_run(self.id).info.artifact_uri)
        is_here = not place.netloc and (place.scheme == "file" or len(place.scheme) < 2)
        return is_here and self.settings["uri"].startswith("sqlite")

    def _log_model(self, summary: dict[str, Any], inputs: Any) -> None:
        from mlflow.entities import LoggedModelOutput

        chosen = {key: str(value) for key, value in summary["settings"].items() if key in GROUPS}
        made = self.client.create_logged_model(self.experiment, "model", self.id, params=chosen)
        with model_folder(
            self.folder / "model.zip", summary, inputs, self.id, made.model_id
        ) as path:
            self.client.log_model_artifacts(made.model_id, str(path))
        self.client.finalize_logged_model(made.model_id, "READY")
        self.client.log_outputs(self.id, [LoggedModelOutput(made.model_id, 0)])

    def _log_data_set(self, summary: dict[str, Any]) -> None:
        from mlflow.exceptions import MlflowException

        try:
            self.client.log_inputs(self.id, [_data_input(summary)])
        except MlflowException:
            # Two jobs may both find the data set new, and add it. The loser finds it the next time.
            self.client.log_inputs(self.id, [_data_input(summary)])

    def _earlier(self) -> Any:
        uri = self.settings["uri"]
        self.client = open_client(uri)
        self.experiment = experiment_id(self.client, uri, self.settings["experiment"])
        return self._search("peaksift.key", self.key)

    def _start(self, name: str, tags: dict[str, str]) -> None:
        if self.id is not None:
            return
        own = {
            "peaksift.format": str(FORMAT),
            "peaksift.key": self.key,
            "peaksift.folder": str(self.folder),
            "mlflow.source.name": "peaksift",
        }
        self.id = self.client.create_run(
            self.experiment, tags=own | tags, run_name=name
        ).info.run_id

    def _search(self, tag: str, value: str, status: str | None = None) -> Any:
        # Both values are hexadecimal ids: no text of the user's reaches a query.
        query = f"tags.`{tag}` = '{value}'" + (f" and status = '{status}'" if status else "")
        return self.client.search_runs([self.experiment], query)

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            share = "Nothing was" if self.id is None else "Only a part was"
            self.id, uri = None, self.settings["uri"]
            fault = f"({fault_text(error, uri)}). The results are on disk: once the store is back,"
            if isinstance(error, InputError):
                fault = f"yet. {error} The results are on disk: then"
            self.problem = self.problem or (
                f"{share} logged to the tracking store {without_password(uri)} {fault} repeat "
                "the command with the same out= to log them."
            )


def serve_runs() -> None:
    """The second process. It keeps a twin of each of the command's runs."""
    twins: dict[str, TrackedRun] = {}

    def answer(request: Any) -> tuple[str | None, ...]:
        token, given, method, arguments = request
        run = twins.setdefault(token, TrackedRun(*given))
        getattr(run, method)(*arguments)
        return run.id, run.problem, run.kept_back

    tracking_process.serve(load_mlflow, answer)


def _data_input(summary: dict[str, Any]) -> Any:
    from mlflow.entities import Dataset, DatasetInput, InputTag

    path = summary["settings"].get("data.path")
    name = Path(path).name if path else summary["settings"]["data"]
    source = json.dumps({"uri": path} if path else {"tags": {}})
    data = Dataset(
        name[:250] or "data", summary["data_hash"][:32], "local" if path else "code", source
    )
    return DatasetInput(data, [InputTag("mlflow.data.context", "training")])


def frequency_key(feature: str) -> str:
    return f"selected/{_safe(feature)}"


def _safe(name: str, also: str = "") -> str:
    """A key that MLflow takes on every system. A changed name gains its hash, so none collide."""
    safe = re.sub(rf"[^A-Za-z0-9_. {also}-]|\.\.+", "_", name).strip(" .")[:200]
    if safe == name and name:
        return safe
    return f"{safe} {hashlib.sha256(name.encode()).hexdigest()[:8]}".lstrip()


def _as_code(text: str) -> str:
    """The UI renders a run's note as Markdown; in an indented block it stays text."""
    return textwrap.fill(
        " ".join(text.split()), 110, initial_indent="    ", subsequent_indent="    "
    )
