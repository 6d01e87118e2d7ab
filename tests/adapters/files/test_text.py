"""Names in files that are not UTF-8."""

import pytest
from structlog.testing import capture_logs

from wholebody import InputError, load_scene
from wholebody.adapters.files.robot.urdf import read_urdf

BOX = '[[box]]\nname = "{}"\nsize = [1, 1, 1]\nposition = [3, 0, 0.5]\n'


def name_and_warnings(folder, data):
    (folder / "scene.toml").write_bytes(data)
    with capture_logs() as logs:
        return load_scene(folder / "scene.toml").name(0), [entry["event"] for entry in logs]


@pytest.mark.parametrize(("name", "encoding"), [("Tür #2", "cp1252"), ("Стол", "cp1251"), ("桌子", "gbk")])
def test_a_guessed_code_page_draws_a_warning_that_shows_the_name(tmp_path, name, encoding):
    read, (warning,) = name_and_warnings(tmp_path, BOX.format(name).encode(encoding))
    assert (read == name) == (encoding == "cp1252")
    assert f'`name = "{read}"` is not UTF-8' in warning


def test_a_comment_in_a_code_page_leaves_the_names_alone(tmp_path):
    data = BOX.format("Стол").encode() + '# "20 °C"\n'.encode("cp1252")
    assert name_and_warnings(tmp_path, data) == ("Стол", [])


def test_a_byte_that_reads_as_a_backslash_is_put_down_to_the_code_page(tmp_path):
    with pytest.raises(InputError, match="Save the file as UTF-8"):
        name_and_warnings(tmp_path, BOX.format("表面").encode("cp932"))


@pytest.mark.parametrize(
    ("name", "declared", "encoding"),
    [
        ("плечо", "windows-1251", "cp1251"),
        ("表面", "Shift_JIS", "cp932"),
        ("Fuß", "UTF-8", "cp1252"),
        ("Fuß", "ANSI-X", "cp1252"),
        ("Fuß", "ISO-8859-1", "utf-8"),
    ],
)
def test_a_urdf_is_read_in_the_encoding_that_it_declares_if_that_fits(tmp_path, name, declared, encoding):
    text = f'<?xml version="1.0" encoding="{declared}"?><robot><link name="{name}"/></robot>'
    (tmp_path / "arm.urdf").write_bytes(text.encode(encoding))
    assert list(read_urdf(tmp_path / "arm.urdf", xacro_arguments={}, packages={}).links) == [name]
