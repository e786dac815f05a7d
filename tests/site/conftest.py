import pytest

from physarum_nb.publish.command import main


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    """The whole book at the quick scale: every notebook goes through papermill."""
    root = tmp_path_factory.mktemp("book")
    assert main(["copy", str(root)]) == 0
    assert main(["build", str(root), "--scale", "quick"]) == 0
    return root / "_build" / "html"
