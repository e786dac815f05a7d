"""Which blanks at a maze's edge are a corridor, and which lie beyond its wall."""

import pytest

import physarum_nb as pn

pytestmark = pytest.mark.filterwarnings("error")


def tubes(*rows, **options):
    return pn.Network.from_maze("\n".join(rows), **options).edges


@pytest.mark.parametrize(
    "rows",
    [
        ["S. ", "## ", "E. "],
        ["S.  ", "##  ", "E.  "],
        ["S ", "# ", "E "],
        [".S ", "## ", ".E "],
        ["### ", "S.. ", "### ", "E.. ", "### "],
        ["F. ", "## ", "F. ", "## ", "F. "],
    ],
    ids="|".join,
)
def test_blanks_at_the_edge_that_are_the_only_way_are_a_corridor(rows):
    assert tubes(*rows) == tubes(*(row.replace(" ", ".") for row in rows))


def test_blanks_at_the_edge_that_are_a_second_way_are_a_corridor_with_a_warning():
    with pytest.warns(UserWarning, match="row 1, column 4, may lie outside"):
        assert tubes("S.. ", ".## ", "E.. ") == tubes("S...", ".##.", "E...")


def test_one_maze_may_have_blanks_of_both_kinds():
    found = tubes("  ### ", "  S.. ", "  ### ", "##E.. ", "##### ")
    assert found == tubes("#####.", "##S...", "#####.", "##E...", "#####.")


def test_spaces_after_the_rows_are_no_way_round_an_outer_wall():
    with pytest.raises(ValueError, match="No route"):
        tubes("#### ", "#..S ", "#### ", "#..E ", "#### ")


@pytest.mark.parametrize("gap", ". ")
def test_spaces_beyond_a_single_gap_in_the_wall_are_dropped(gap):
    rows = ["#####", f"S..E{gap}", "#####"]
    assert tubes(*(row + "  " for row in rows)) == tubes(*rows)


def test_spaces_after_the_rows_are_dropped_if_a_space_is_no_corridor():
    rows = ["S00", "110", "E00"]
    key = {"wall": "1", "corridor": "0"}
    assert tubes(*(row + " " for row in rows), **key) == tubes(*rows, **key)
