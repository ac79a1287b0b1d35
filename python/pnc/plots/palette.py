# SPDX-License-Identifier: GPL-3.0-or-later
"""Many colours that can be told apart."""

import numpy as np
from matplotlib.colors import hsv_to_rgb
from numpy.typing import NDArray


def distinct_colours(count: int, saturation: float) -> NDArray[np.float64]:
    """RGB rows. Golden-ratio steps in hue keep any run of neighbours far apart."""
    index = np.arange(count)
    hue = (0.58 + 0.618034 * index) % 1
    shade = index // 5 % 3
    hsv = np.stack(
        [hue, saturation * np.array([1, 0.6, 1])[shade], np.array([0.95, 1, 0.7])[shade]], 1
    )
    return np.asarray(hsv_to_rgb(hsv))
