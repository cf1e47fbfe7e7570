"""Write the generated pages from the docstrings: `make reference`. A test keeps them current."""

import dataclasses
import inspect
import re
from importlib import import_module
from pathlib import Path

import peaksift.conf
import yaml

import peaksift
import peaksift.testing
import peaksift.tools
from peaksift.cli.arguments import Command
from peaksift.cli.main import COMMANDS
from peaksift.config.catalogue import catalogue
from peaksift.config.grammar import written
from peaksift.config.options import conf_file, default_option
from peaksift.contract.groups import BLANK
from peaksift.contract.parameters import describe
from peaksift.contract.transformers import Transformer
from peaksift.pages.glossary import TERMS

NOTICE = "<!-- Written by `make reference`. Edit the source, not this page. -->"
# Rules are documented in the module that keeps them, below the first line of its docstring.
TOPICS = {
    "Input files": {
        "Cells and numbers": "peaksift_plugins.files.cells",
        "Classes, QCs and features": "peaksift_plugins.files.design",
        "DataFrames": "peaksift_plugins.files.tables",
        "Known exports": "peaksift_plugins.formats",
        "Tables of no known format": "peaksift_plugins.files.guessing",
        "Limits of tables": "peaksift_plugins.files.cells.limits",
        "Files of spectra": "peaksift_plugins.files.spectra",
        "Limits of spectra": "peaksift_plugins.files.spectra.limits",
    },
    "Results": {
        "The run folder": "peaksift.storage.run_files",
        "Metrics": "peaksift.validation.metrics",
        "Differences": "peaksift.analyses.differences",
        "Members": "peaksift.analyses.panel.members",
        "Panel sizes": "peaksift.analyses.panel.sizes",
        "Frequency and stability": "peaksift.analyses.panel.stability",
        "Checks of samples": "peaksift.analyses.sample_checks",
        "Overall level": "peaksift.analyses.overall_level",
        "Comparing within batches": "peaksift.pipeline.batches",
        "Confounding": "peaksift.analyses.confounding",
        "Sites": "peaksift.analyses.sites",
        "Blocks": "peaksift.analyses.blocks",
        "The equation": "peaksift.analyses.equation",
        "The follow-up": "peaksift.analyses.next_cohort.follow_up",
        "A comparison": "peaksift.reports.comparison_files",
        "A validation": "peaksift.transfer.verdict",
        "Who gets no call": "peaksift.inputs.grounds",
        "People whom a model has seen": "peaksift.inputs.seen",
        "Adapting by controls": "peaksift.transfer.controls",
    },
    "Further rules": {
        "Special cases of spike_slab": "peaksift_plugins.spike_slab",
        "What a step can ask and declare": "peaksift.contract.step",
    },
}
GROUPS = {
    "data": "Where the samples come from: your files, or a simulation.",
    "format": "The programs whose exports `data=table` recognises. `data.format` names one.",
    "error_model": "Measurement error to add, to see how much of it a result can take.",
    "validator": "How samples are held out for testing.",
    "preprocessor": "Cleans a table, or turns spectra into a peak table.",
    "normalizer": "Makes samples or features comparable.",
    "batch": "Corrects batches, after the normalizer.",
    "selector": "Chooses the panel.",
    "reducer": "Thins out the features before the selector.",
    "classifier": "Predicts the outcome from the panel. `native` is the selector's own model.",
}
# One or more names on a line, and their meaning indented below.
ENTRY = re.compile(r"^(\w+(?:, \w+)*)\n((?: {4}.*\n?)+)", re.MULTILINE)
SEED = {"random_state": "The seed, for use in Python. A run sets it from `seed`."}


def parts_of(doc):
    """A docstring's paragraphs, the meaning of each group of names, and its example."""
    prose, prompt, example = doc.partition(">>>")
    entries = {names: " ".join(text.split()) for names, text in ENTRY.findall(prose)}
    paragraphs = [" ".join(text.split()) for text in ENTRY.sub("", prose).split("\n\n")]
    shown = [f"```pycon\n{prompt}{example}\n```"] if prompt else []
    return list(filter(None, paragraphs)), entries, shown


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(c.replace("|", r"\|") for c in row) + " |" for row in lines)


def code(names):
    return ", ".join(f"`{name}`" for name in names)


def plain(typed):
    return re.sub(r"'(\w+)'", r"\1", typed)


def topics():
    for section, modules in TOPICS.items():
        yield f"## {section}"
        for title, module in modules.items():
            yield f"### {title}"
            for part in import_module(module).__doc__.strip().split("\n\n")[1:]:
                rows = re.findall(r"^(\S.*)\n((?: {4}.*\n?)+)", part, re.MULTILINE)
                cells = [[name, " ".join(text.split())] for name, text in rows]
                yield table(["Item", "Rule"], cells) if rows else " ".join(part.split())


def commands():
    yield "## Commands"
    yield "`peaksift KEY=VALUE ...` does one run, and `peaksift -m KEY=A,B ...` a sweep."
    for command in map(Command.named, COMMANDS):
        yield from (f"### peaksift {command.name}", f"`{command.usage}`", *parts_of(command.doc)[0])


def run_settings():
    text = Path(peaksift.conf.__file__).with_name("config.yaml").read_text(encoding="utf-8")
    rows, parent = [], ""
    for indent, key, value, meaning in re.findall(r"^( *)(\w+):(.*?)(?: # (.*))?$", text, re.M):
        parent = parent if indent else key
        if value and parent != "hydra":
            name = f"{parent}.{key}" if indent else key
            default = plain(written(yaml.safe_load(value)))
            rows.append([f"`{name}`", f"`{default}`", f"{meaning[0].upper()}{meaning[1:]}."])
    assert {row[0].strip("`").split(".")[0] for row in rows} == set(conf_file("config.yaml")) - {
        "defaults",
        "hydra",
    }
    yield from ("## Settings of a run", table(["Key", "Default", "Meaning"], rows))


def option(group, name, listing):
    paragraphs, entries, _ = parts_of(listing.doc)
    entries |= SEED if "random_state" in listing.kinds else {}
    if "others" in entries:
        named = {key for names in entries for key in names.split(", ")}
        entries[", ".join(key for key in listing.kinds if key not in named)] = entries.pop("others")
    explained = [key for names in entries for key in names.split(", ")]
    assert sorted(explained) == sorted(listing.kinds), f"{group}={name}: explain each setting once"
    yield from (f"### {group}={name}", *paragraphs)
    rows = []
    for names, meaning in entries.items():
        keys = names.split(", ")
        defaults = [plain(listing.shown[key]) for key in keys]
        takes = dict.fromkeys(describe(listing.kinds[key]) for key in keys)
        is_pointer = meaning.startswith("As in") and len(keys) > 2
        rows.append(
            [
                code(keys),
                code(defaults[:1] if len(set(defaults)) == 1 else defaults),
                "" if is_pointer else "; ".join(takes),
                meaning,
            ]
        )
    if rows:
        yield table(["Setting", "Default", "Takes", "Meaning"], rows)
    if listing.needs:
        yield f"Needs: {listing.needs}."
    if listing.citation:
        yield f"Cite: {listing.citation.rstrip('.')}."


def options():
    listed = set()
    for group, purpose in GROUPS.items():
        own = {n: e for n, e in catalogue().methods[group].items() if e.package[:9] == "peaksift "}
        yield f"## {group}"
        if group == "format":
            yield purpose
            yield table(
                ["Format", "Reads"], [[f"`{n}`", " ".join(e.doc.split())] for n, e in own.items()]
            )
            continue
        blank = f" `{group}=none` leaves this step out." * (BLANK.get(group) == "none")
        yield f"{purpose} The default is `{default_option(group)}`.{blank}"
        if again := [name for name, entry in own.items() if entry.class_name in listed]:
            yield f"Options that are described above also work here: {code(again)}."
        for name, entry in own.items():
            if entry.class_name not in listed:
                listed.add(entry.class_name)
                yield from option(group, name, entry)


def presets():
    files = sorted(Path(__file__).parents[1].glob("experiments/*.yaml"))
    rows = [[f"`{f.stem}`", f.read_text("utf-8").partition("\n")[0][2:]] for f in files]
    yield from ("## Presets", table(["`experiment=`", "Study"], rows))


def call_of(name, thing):
    """Without annotations, whose spelling changes between versions of Python and pandas."""
    if not callable(thing) or (inspect.isclass(thing) and not _has_own_constructor(thing)):
        return name
    taken = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(thing).parameters.values()
        if parameter.name not in ("self", "cls")
    ]
    call = f"{name}{inspect.Signature(taken)}".replace("*args, **context", "...")
    return re.sub("<factory>|Ellipsis", "...", call).replace("(*args, **kwargs)", "")


def _has_own_constructor(cls):
    return dataclasses.is_dataclass(cls) or "__init__" in vars(cls) or hasattr(cls, "_fields")


def members(cls):
    found = {}
    for parent in reversed(cls.__mro__):
        if parent is cls or parent is Transformer:
            found |= vars(parent)
    for name, member in found.items():
        member = getattr(member, "__func__", member)
        if name[0] != "_" and isinstance(member, property | type(members)) and member.__doc__:
            yield [f"`{call_of(name, member)}`", " ".join(parts_of(inspect.getdoc(member))[0])]


def public_name(name, thing):
    if name == "hookimpl":
        yield from ("### hookimpl", "Marks a plugin's `peaksift_methods` or `peaksift_presets`.")
        return
    paragraphs, entries, example = parts_of(inspect.cleandoc(thing.__doc__))
    yield f"### {name}"
    # Only a run makes a Model, so its constructor is no promise.
    if (call := call_of(name, thing)) != name and name != "Model":
        yield f"`{call}`"
    yield from paragraphs
    rows = [[code(names.split(", ")), meaning] for names, meaning in entries.items()]
    rows += members(thing) if inspect.isclass(thing) else []
    if rows:
        yield table(["Name", "Meaning"], rows)
    yield from example


def python_names():
    yield from (
        "## Python",
        "Import these from `peaksift`, `check_method` from `peaksift.testing`, and the functions "
        "after it from `peaksift.tools`.",
    )
    for module in (peaksift, peaksift.testing, peaksift.tools):
        for name in module.__all__:
            yield from public_name(name, getattr(module, name))


def reference():
    sections = ["Commands", "Settings of a run", *GROUPS, "Presets", *TOPICS, "Python"]
    links = [f"[{title}](#{title.lower().replace(' ', '-')})" for title in sections]
    head = [
        "# Reference",
        NOTICE,
        "Choose an option with `GROUP=OPTION`, and set it with `GROUP.SETTING=VALUE`, as in "
        "`selector=lasso selector.rule=1se`.\n`peaksift plugins OPTION` prints the same text.",
        " · ".join(links),
    ]
    body = [*commands(), *run_settings(), *options(), *presets(), *topics(), *python_names()]
    return "\n\n".join(head + body) + "\n"


def pages():
    terms = table(["Term", "Meaning"], [[f"**{term}**", text] for term, text in TERMS.items()])
    glossary = f"# Glossary\n\n{NOTICE}\n\nEach report ends with those that it uses.\n\n{terms}\n"
    here = Path(__file__).parent
    return {here / "reference.md": reference(), here / "glossary.md": glossary}


if __name__ == "__main__":
    for page, text in pages().items():
        page.write_text(text, encoding="utf-8")
