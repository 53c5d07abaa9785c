import pytest

from pccs.formats.port_aliases import by_name, number_of


@pytest.mark.parametrize(
    ("wanted", "listed", "places"),
    [
        ("a b", "b:1 a:2 b:2 a:1", [3, 0]),
        ("Port2:1 Port1:1", "1 2", [1, 0]),
        ("1 2 10", "PORT1:2 PORT10:2 PORT2:2", [0, 2, 1]),
        ("a", "a:1 a", [1]),
        ("a:1 b:1", "a:2 b:2", None),
        ("a:2 b:2", "a:1 b:1", None),
        ("a", "a:2 a:3", None),
    ],
)
def test_a_port_is_found_under_an_alias_only_where_that_is_certain(wanted, listed, places):
    found = by_name(wanted.split(), listed.split())
    assert (None if found is None else found.tolist()) == places


def test_a_port_gives_the_number_of_its_element():
    names = "07", " port 7", "Port7:1", "Port7:2", "A7"
    assert list(map(number_of, names)) == [7, 7, 7, None, None]
