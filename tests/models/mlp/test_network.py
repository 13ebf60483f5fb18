import torch
from hypothesis import given
from hypothesis import strategies as st

from wearcast.models.mlp.config import Growth
from wearcast.models.mlp.network import GrowingNetwork, hidden_sizes
from wearcast.models.mlp.trainer import seeded


def scramble(network, generator):
    """As training would, leave no weight at zero."""
    for weight in network.parameters():
        weight.data.normal_(generator=generator)


@given(st.lists(st.integers(1, 6), min_size=1, max_size=3), st.lists(st.sampled_from(["units", "layer"]), max_size=4))
def test_growth_leaves_the_output_unchanged(hidden, kinds):
    generator = seeded(0)
    network = GrowingNetwork([5, *hidden, 2], generator)
    inputs = torch.randn(20, 5, generator=generator)
    for kind in kinds:
        scramble(network, generator)
        before, sizes = network(inputs), hidden_sizes(network)
        assert network.grow(kind, Growth(step=3, layers=8), generator)
        assert hidden_sizes(network) == ((*sizes, 3) if kind == "layer" else tuple(size + 3 for size in sizes))
        torch.testing.assert_close(network(inputs), before, atol=1e-5, rtol=1e-5)
    assert torch.equal(GrowingNetwork.restore(network.state_dict())(inputs), network(inputs))


def test_new_units_can_learn():
    generator = seeded(0)
    network = GrowingNetwork([5, 4, 1], generator)
    for kind in ("units", "layer"):
        network.grow(kind, Growth(step=2), generator)
    network(torch.randn(20, 5, generator=generator)).sum().backward()
    assert network.layers[-1].weight.grad.shape == (1, 8)
    assert network.layers[-1].weight.grad.all()


def test_growth_stops_at_the_limits():
    network, limits = GrowingNetwork([5, 4, 1]), Growth(step=4, units=6, layers=1)
    assert [network.grow(kind, limits, seeded(0)) for kind in ("units", "units", "layer")] == [True, False, False]
    assert hidden_sizes(network) == (6,)
