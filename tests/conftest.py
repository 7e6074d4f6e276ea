import hashlib
import os
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).parent.parent
DATA = Path(os.environ.get("RDFREACH_TEST_DATA", ROOT.parent / "shared" / "data")).resolve()


def kernel_cache():
    """A cache folder for this very set of kernels: numba misses edits to a callee's file."""
    sources = (path.read_bytes() for path in sorted((ROOT / "rdfreach").rglob("*.py")))
    digest = hashlib.sha256(b"".join(text for text in sources if b"@kernel" in text))
    return Path(tempfile.gettempdir()) / f"rdfreach-test-kernels-{digest.hexdigest()[:16]}"


os.environ["NUMBA_BOUNDSCHECK"] = "1"
os.environ["NUMBA_CACHE_DIR"] = str(kernel_cache())

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("RDFREACH_TEST_EXAMPLES", "100")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def outside_data():
    if not DATA.is_dir():
        pytest.skip("outside data is absent: point RDFREACH_TEST_DATA at it")
    return DATA


@pytest.fixture
def fraud():
    import rdfreach

    with rdfreach.Store() as store:
        store.load(ROOT / "examples" / "fraud.ttl")
        yield store
