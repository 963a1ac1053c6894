"""ASTRA's CPU projectors. They come from conda-forge, so GPU_ADMM_PYTHON must name that environment's Python."""
from functools import cache

import astra
import numpy as np


@cache
def projector(size, views, fan):
    """Joseph's for a parallel beam. A fan has only ASTRA's line and strip models, of which the line is the faster."""
    volume = astra.create_vol_geom(size, size)
    if not fan:
        geometry = astra.create_proj_geom("parallel", 1, size, np.arange(views) * np.pi / views)
        return astra.create_projector("linear", geometry, volume)
    # ASTRA's lengths are in image pixels.
    magnification = sum(fan) / fan[0]
    geometry = astra.create_proj_geom("fanflat", magnification, size, np.arange(views) * 2 * np.pi / views,
                                      fan[0] * magnification, fan[1] * magnification)
    return astra.create_projector("line_fanflat", geometry, volume)


def project(image, views, fan):
    key, sinogram = astra.create_sino(image, projector(len(image), views, tuple(fan)))
    astra.data2d.delete(key)
    return sinogram.T


def back_project(sinogram, fan):
    key, _ = astra.create_backprojection(sinogram.T, projector(*sinogram.shape, tuple(fan)))
    astra.data2d.delete(key)
