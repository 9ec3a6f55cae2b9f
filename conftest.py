import os

# nbval compares what a cell prints, and whether a progress bar appears depends on the speed of the machine.
os.environ["TQDM_DISABLE"] = "1"
# The tests run on every core already, and threads inside NumPy would only fight them for it.
os.environ.setdefault("OMP_NUM_THREADS", "1")


def pytest_ignore_collect(collection_path, config):
    """Doctests belong to the package, so the tests' own helper files are not imported in search of any."""
    is_helper = collection_path.suffix == ".py" and not collection_path.name.startswith("test_")
    if is_helper and collection_path.is_relative_to(config.rootpath / "tests"):
        return True
    return None


def pytest_collection_modifyitems(items):
    """The browser's tests share one worker and take longest, so the other should not be left waiting for them."""
    items.sort(key=lambda item: item.path.name != "test_browser.py")
