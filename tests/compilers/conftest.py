import shutil

import pytest

from pvmprt.resources import LIBRARY


@pytest.fixture
def edited_library(tmp_path):
    """A function that copies the library to an awkward path, and replaces text in one file."""

    def edit(file, old, new):
        library = shutil.copytree(LIBRARY, tmp_path / "Zoë's $copy" / "PVMPRT")
        text = (library / file).read_text()
        assert old in text
        (library / file).write_text(text.replace(old, new))
        return library

    return edit
