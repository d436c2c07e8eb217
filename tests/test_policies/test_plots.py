import pytest
from matplotlib.figure import Figure

from policies import lighthouse, simulate, sS
from policies.plots import cost_map, sawtooth, tradeoff
from tests.oracles import close


@pytest.fixture
def ax():
    return Figure().subplots()


def test_the_cost_map_marks_the_optimum(ax):
    assert cost_map(lighthouse, sS, s=range(3, 22), S=range(20, 26), ax=ax) is ax
    assert ax.lines[0].get_xydata().tolist() == [[5, 23]]
    assert ax.collections[0].get_array().min() == close(13.701967318)
    with pytest.raises(TypeError, match="two parameters"):
        cost_map(lighthouse, sS, s=range(3), ax=ax)


def test_the_sawtooth_follows_the_path(ax):
    assert sawtooth(simulate(lighthouse, sS(5, 23), [1, 2, 3], start=2), ax=ax) is ax
    assert ax.lines[0].get_ydata().tolist() == [23, 22, 22, 20, 20, 17]
    assert ax.lines[1].get_ydata().tolist() == [2, 1, 1, -1, 20, 17]


def test_the_tradeoff_rises(ax):
    assert tradeoff(lighthouse, fill_rates=[0.98, 0.5], ax=ax) is ax
    assert ax.lines[0].get_ydata() == close([13.701967318, 14.952224579])
