import os

# The tests run in parallel already.
for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
    os.environ.setdefault(name, "1")

from pathlib import Path  # noqa: E402
from types import SimpleNamespace  # noqa: E402

import pytest  # noqa: E402

from weberlaw.cli.main import main  # noqa: E402


@pytest.fixture(scope="session")
def real_data():
    folder = Path(os.environ.get("WEBERLAW_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the public recordings are not here: set WEBERLAW_DATA (see docs/development.md)")
    return folder


@pytest.fixture(autouse=True)
def few_lookalikes(request, monkeypatch):
    """A sixth of the usual number, but for the tests that judge the robust posterior's figures."""
    if not request.node.get_closest_marker("all_lookalikes"):
        monkeypatch.setattr("weberlaw.methods.robust.rounds.ROUNDS", (128,))


@pytest.fixture
def cli(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(code=stop.value.code, out=out, err=err)

    return run


@pytest.fixture
def refused(cli):
    """Run a command that must exit 2 with one message, and return the message."""

    def run(*arguments):
        result = cli(*arguments)
        assert result.code == 2, result
        errors = [line for line in result.err.splitlines() if line.startswith("Error: ")]
        assert len(errors) == 1 and result.err.endswith(errors[0] + "\n") and not result.out
        return errors[0]

    return run
