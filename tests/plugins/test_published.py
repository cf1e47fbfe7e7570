import pytest

from peaksift.config.invocation import read_invocation
from peaksift.config.options import kinds_of, preset_files
from peaksift.validation.metrics import MEASURED


@pytest.mark.parametrize("preset", sorted(preset_files()))
def test_every_published_row_names_a_job_and_real_metrics(preset):
    sweep = read_invocation([f"experiment={preset}"], is_sweep=True)
    for table in sweep.published:
        keys = table["settings"]
        assert set(table["metrics"]) <= set(MEASURED)
        assert table.get("across", keys[0]) in keys
        assert len({str(row[: len(keys)]) for row in table["rows"]}) == len(table["rows"])
        for row in table["rows"]:
            wanted = {k: value for k, value in zip(keys, row, strict=False) if value is not None}
            # The jobs are all combinations of the values, less the settings that an option lacks.
            for key, value in wanted.items():
                assert value in sweep.values[key], row
                group, _, name = key.partition(".")
                options = [wanted[group]] if group in wanted else sweep.values.get(group, [])
                assert not name or any(name in kinds_of(group, option) for option in options), row
