import numpy as np
import pytest

from pvmprt.nameplate import Module
from pvmprt.plant.array import Array


@pytest.mark.parametrize("temperatures", [(45, 45), (-20, 80)])
def test_a_few_rows_get_the_same_bits_as_many(temperatures):
    table, random = Array(Module(), 16, 153).power_table(*temperatures), np.random.default_rng(1)
    irradiance = np.r_[0, 3000, random.uniform(0, 2000, 198)]
    temperature = np.r_[temperatures, random.uniform(*temperatures, 198)]
    few = map(table, irradiance.reshape(-1, 2), temperature.reshape(-1, 2))
    assert np.array_equal(np.concatenate(list(few)), table(irradiance, temperature))
