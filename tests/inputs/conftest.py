import pytest

from pvmprt.errors import InputError
from pvmprt.inputs import ReadOptions, read_signal


@pytest.fixture
def read(tmp_path):
    """Read text or bytes as a file, or any other source as it is."""

    def read(source, quantity="irradiance", **options):
        if isinstance(source, str | bytes):
            path = tmp_path / "data.csv"
            path.write_bytes(source.encode() if isinstance(source, str) else source)
            source = path
        return read_signal(source, quantity, ReadOptions(**options))

    return read


@pytest.fixture
def refusal(read):
    """The message with which a source is refused."""

    def refusal(*arguments, **options):
        with pytest.raises(InputError) as caught:
            read(*arguments, **options)
        return str(caught.value)

    return refusal


@pytest.fixture
def warned():
    return lambda signal, words: any(words in warning for warning in signal.warnings)
