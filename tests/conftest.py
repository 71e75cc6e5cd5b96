import os
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
    max_examples=int(os.environ.get("DAS_EXAMPLES", 40)),
)
settings.load_profile("seeded")
# Hypothesis also draws on the constants of whichever modules happen to be imported, which differs
# from one worker to the next. Without them, the same seed gives the same examples.
providers.is_local_module_file = lambda _: False

_SCRATCH = pytest.StashKey[Path]()


def pytest_configure(config):
    """Keep the tests out of the user's folders. Only compiled kernels outlast a run."""
    if hasattr(config, "workerinput"):
        return
    scratch = config.stash[_SCRATCH] = Path(tempfile.mkdtemp(prefix="das-tests-"))
    kernels = config.rootpath / ".pytest_cache" / "kernels"
    kernels.mkdir(parents=True, exist_ok=True)
    (scratch / "kernels").symlink_to(kernels)
    (scratch / "settings.toml").touch()
    os.environ.update(
        DAS_CACHE=str(scratch),
        DAS_SETTINGS=str(scratch / "settings.toml"),
        OPENBLAS_NUM_THREADS="1",
    )


def pytest_unconfigure(config):
    if _SCRATCH in config.stash:
        shutil.rmtree(config.stash[_SCRATCH], ignore_errors=True)


@pytest.fixture(autouse=True)
def _own_data_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("DAS_DATA", str(tmp_path / "data"))


@pytest.fixture
def das(capsys):
    """Run the command in this process."""
    from das.cli.main import main
    from tests.support import Outcome

    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return Outcome(ended.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def page():
    """A page in a real Chromium, which fails the test if a script raises."""
    from playwright.sync_api import sync_playwright

    from tests.support import program

    flags = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program("chromium"), args=flags)
        tab, errors = browser.new_page(viewport={"width": 1024, "height": 640}, has_touch=True), []
        tab.on("pageerror", lambda error: errors.append(error))
        yield tab
        browser.close()
    assert not errors
