import numpy as np
import pytest
from pyproj import Transformer

from das.model.geometry import in_space


def test_earth_centred_coordinates_are_those_of_proj():
    longitudes, latitudes = np.random.default_rng(1).uniform((-180, -90), (180, 90), (200, 2)).T
    to_cartesian = Transformer.from_pipeline("+proj=cart +ellps=WGS84")
    theirs = np.array(to_cartesian.transform(longitudes, latitudes, 0 * latitudes)).T
    assert in_space(longitudes, latitudes) == pytest.approx(theirs, abs=1e-6)
    assert in_space(longitudes[0], latitudes[0]) == pytest.approx(theirs[0], abs=1e-6)
