import shutil
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path

import pytest
import tomli_w
from distributed import Security

from tests.flows.cluster import stand_in
from tests.flows.cluster.processes import BIN, Process
from wearplan.flows import run
from wearplan.studies import build
from wearplan.studies.kinds.registry import KINDS


@pytest.fixture(scope="module", autouse=True)
def _stand_in_is_known():
    KINDS[stand_in.NAME] = stand_in.__name__
    yield
    del KINDS[stand_in.NAME]


@pytest.fixture(scope="module")
def reference(client, tmp_path_factory):
    """The study of `study.toml`, run undisturbed. Tests only read it."""
    return run(build(stand_in.tables()), out=tmp_path_factory.mktemp("reference") / "run", client=client)


@pytest.fixture
def finished(reference, tmp_path):
    """A copy of the reference, to do with as one likes."""
    return shutil.copytree(reference.location, tmp_path / "finished")


@pytest.fixture
def is_reference(reference):
    def same(result):
        assert result.to_json() == reference.to_json() | {"run": result.location}
        assert result.dataset.equals(reference.dataset)
        return True

    return same


def _certificate(folder):
    """One self-signed certificate serves as the authority too."""
    security = Security.temporary()
    (folder / "cert.pem").write_text(security.tls_client_cert)
    (folder / "key.pem").write_text(security.tls_client_key)
    return {
        "tls_ca_file": folder / "cert.pem",
        "tls_cert": folder / "cert.pem",
        "tls_key": folder / "key.pem",
    }


@pytest.fixture(scope="session")
def certificates(tmp_path_factory):
    return _certificate(tmp_path_factory.mktemp("tls $(it's mine)"))


@pytest.fixture
def strangers(tmp_path):
    return _certificate(tmp_path)


@pytest.fixture
def install(tmp_path):
    """A folder for PYTHONPATH that holds a copy of wearplan."""
    for layer in ("kernels", "studies", "storage", "flows"):
        source = Path(import_module(f"wearplan.{layer}").__file__).parent
        shutil.copytree(source, tmp_path / "install/wearplan" / layer)
    return tmp_path / "install"


@pytest.fixture
def start(tmp_path):
    """Starts a command, by default in a folder that holds `study.toml`. It is ended with the test."""
    (tmp_path / "study.toml").write_text(tomli_w.dumps(stand_in.tables()))
    with ExitStack() as stack:
        yield lambda *command, folder=tmp_path, **variables: stack.enter_context(
            Process(command, folder, **variables)
        )


@pytest.fixture
def wearplan(start):
    return lambda *arguments, **options: start(BIN / "wearplan", *arguments, **options)
