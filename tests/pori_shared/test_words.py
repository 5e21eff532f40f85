import pytest

from pori.cli.console import as_flag
from pori_shared.words import option, options_spelled


@pytest.mark.parametrize(
    ("named", "in_python", "in_a_shell"),
    [
        (("one_way", True), "one_way=True", "--one-way"),
        (("sources",), "sources=", "--sources"),
        (("method", "exact"), "method='exact'", "--method exact"),
        (("max_nodes", 0), "max_nodes=0", "--max-nodes 0"),
    ],
)
def test_each_front_end_spells_an_option_its_own_way(named, in_python, in_a_shell):
    with options_spelled(as_flag):
        assert option(*named) == in_a_shell
    assert option(*named) == in_python
