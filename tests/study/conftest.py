import pytest

from pccs.errors import InputError
from pccs.study.reader import read_study

BASE = """\
target: {shape: disk, radius: 0.4}
array: {size: 4}
"""


@pytest.fixture
def read(tmp_path, monkeypatch):
    """Read a study made of a valid base and more text."""
    monkeypatch.chdir(tmp_path)

    def read_text(text, base=BASE):
        path = tmp_path.joinpath("study.yaml").relative_to(tmp_path)
        path.write_bytes(text if isinstance(text, bytes) else (base + text).encode())
        return read_study(path)

    return read_text


@pytest.fixture
def refusal(read):
    def message_for(*arguments, **options):
        with pytest.raises(InputError) as caught:
            read(*arguments, **options)
        message = str(caught.value)
        assert message.startswith("study.yaml: ")
        assert "\n" not in message
        return message

    return message_for
