import pytest
from pydantic import Field

from wearcast.config import Config, load_config
from wearcast.errors import InputError


class Gauge(Config):
    noise: float = Field(default=0.0, le=1e30)
    steps: tuple[int, ...] = ()
    fitted: bool = False


class Plant(Config):
    wall: Gauge | None = None
    strain: Gauge | None = None


@pytest.fixture
def load(tmp_path):
    def call(text, *overrides):
        (tmp_path / "plant.yaml").write_text(text)
        return load_config(tmp_path / "plant.yaml", Plant, overrides)

    return call


def test_an_override_leaves_alone_what_an_alias_shares(load):
    plant = load("wall: &gauge {noise: 1}\nstrain: *gauge", "wall.noise=2")
    assert (plant.wall.noise, plant.strain.noise) == (2, 1)


@pytest.mark.parametrize("text", ["", "wall:"])
def test_an_override_fills_a_section_that_is_absent_or_blank(load, text):
    assert load(text, "wall.noise=1e-3") == Plant(wall=Gauge(noise=0.001))


@pytest.mark.parametrize(
    ("text", "overrides", "message"),
    [
        ("wal: {}", [], "plant.yaml: unknown key 'wal'"),
        ("wall: {}", ["wal.noise=1"], "plant.yaml with its overrides: unknown key 'wal'"),
        ("wall: {noise: 1}", ["wall.noise.size=1"], "'noise' holds no keys"),
        ("wall: {}", ["wall.noise"], "written key=value"),
        ("wall: {}\nwall: {}", [], "line 2: not valid YAML: key 'wall' is repeated"),
        ("wall: {noise: .nan}", [], "wall.noise: .*finite"),
        ("wall: {fitted: yes, noise: yes}", [], "wall.noise: must be a number, not true or false"),
        ("wall: {steps: [1, off]}", [], "wall.steps.1: must be a number, not true or false"),
        ("wall: {steps: 16}", [], "wall.steps: must be a list in square brackets, got 16"),
        ("wall: {noise: 1e40}", [], r"wall.noise: must be at most 1e\+30, got"),
        ("wall: 3", [], "wall: must hold keys with values, got 3"),
        ("- wall", [], "expected keys with values"),
    ],
)
def test_a_fault_is_named(load, text, overrides, message):
    with pytest.raises(InputError, match=message):
        load(text, *overrides)
