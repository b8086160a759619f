import pytest

from platoon_traci import InputError
from platoon_traci.inputs.settings.limits import MAX_FILE_BYTES
from platoon_traci.inputs.text import read_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_every_encoding_and_line_end_gives_the_same_text(tmp_path, encoding, line_end):
    path = tmp_path / "file"
    path.write_bytes(f"Straße – 5 €{line_end}m/s²{line_end}".encode(encoding))
    assert read_text(path) == "Straße – 5 €\nm/s²\n"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [("t,v\n−0.1,1\n", "utf-8"), ("°C,t\n", "utf-8"), ("t;v\n0;1\n1\xa0500;1\n", "cp1252")],
)
def test_a_short_file_is_not_taken_for_another_encoding(tmp_path, text, encoding):
    (tmp_path / "file").write_bytes(text.encode(encoding))
    assert read_text(tmp_path / "file") == text


@pytest.mark.parametrize(
    ("content", "message"),
    [(b"time\n1\n2\0\0\0 and more text", "line 3 holds a NUL"), (b"caf\x81\xff", "Save it as UTF-8")],
)
def test_a_damaged_file_is_named(tmp_path, content, message):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_text(tmp_path / "file")


def test_a_folder_or_a_missing_file_is_named(tmp_path):
    for path in (tmp_path, tmp_path / "absent.csv"):
        with pytest.raises(InputError, match=f"Cannot read .*{path.name}"):
            read_text(path)


def test_a_file_over_the_limit_is_refused_by_its_size(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 5)
    with pytest.raises(InputError, match=f"has {MAX_FILE_BYTES + 5:,} bytes, and the limit is"):
        read_text(tmp_path / "huge.csv")
