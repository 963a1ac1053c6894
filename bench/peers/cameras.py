"""Simulated cameras and microscopes, on scikit-image's public photographs. Each gives a noisy picture and its noiseless twin."""
import io

import numpy as np
from PIL import Image
from scipy import fft, ndimage
from skimage import data

SCENES = ["astronaut", "coffee", "chelsea", "rocket", "immunohistochemistry"]
LUMA = np.array([0.299, 0.587, 0.114])
RED_OR_BLUE = np.outer([1, 2, 1], [1, 2, 1]) / 4


def scene(name, zoom, random, side=512):
    """A square of linear light. The blur removes the photograph's own grain, as a lens would."""
    picture = ndimage.gaussian_filter(getattr(data, name)()[..., :3] / 255, (0.6, 0.6, 0))
    picture = np.stack([ndimage.zoom(picture[..., c], zoom) for c in range(3)], -1).clip(0, 1)
    y, x = (random.integers(max(extent - side, 0) + 1) for extent in picture.shape[:2])
    return picture[y:y + side, x:x + side] ** 2.2


def demosaic(raw, sites):
    """Green by interpolation with the other colours' curvature, and red and blue by their difference from green."""
    across = np.array([[-1, 2, 2, 2, -1]]) / 4
    green = np.where(sites == 1, raw, sum(ndimage.convolve(raw, taps, mode="mirror") for taps in (across, across.T)) / 2)
    red, blue = (green + ndimage.convolve((raw - green) * (sites == c), RED_OR_BLUE, mode="mirror") for c in (0, 2))
    return np.stack([red, green, blue], -1)


def compress(picture, quality, subsampling):
    file = io.BytesIO()
    stored = (255 * picture).round().clip(0, 255).astype("u1")
    Image.fromarray(stored).save(file, "JPEG", quality=quality, subsampling=subsampling)
    return np.asarray(Image.open(file)) / 255


def camera(seed):
    """Photons and read noise behind a Bayer filter; then white balance, colour, gamma, the camera's own filters, and JPEG."""
    random = np.random.default_rng(seed)
    light = scene(SCENES[seed % len(SCENES)], random.uniform(1, 2.5), random) * random.uniform(0.25, 0.9)
    photons, read = np.exp(random.uniform(np.log(300), np.log(4000))), random.uniform(1, 4)
    balance, saturation = np.array([random.uniform(1.3, 2.2), 1, random.uniform(1.3, 2.2)]), random.uniform(1.3, 2)
    luma_blur, chroma_blur, sharpening = random.uniform(0.3, 0.9), random.uniform(0.6, 2.5), random.uniform(0, 0.6)
    quality, subsampling = int(random.integers(88, 99)), int(random.integers(3))
    contrast = random.uniform(0, 1)
    y, x = np.indices(light.shape[:2])
    sites = y % 2 + x % 2
    grey = (light @ LUMA)[..., None]
    counts = photons * np.take_along_axis((grey + (light - grey) / saturation) / balance, sites[..., None], 2)[..., 0]

    def develop(raw):
        linear = demosaic(raw * balance[sites] / photons, sites)
        mean = (linear @ LUMA)[..., None]
        linear = (mean + saturation * (linear - mean)).clip(0, 1)
        shown = np.where(linear < 0.018, 4.5 * linear, 1.099 * linear ** 0.45 - 0.099)
        shown += contrast * shown * (1 - shown) * (2 * shown - 1)
        luma = ndimage.gaussian_filter(shown @ LUMA, luma_blur)
        luma += sharpening * (luma - ndimage.gaussian_filter(luma, 1.2))
        return luma[..., None] + ndimage.gaussian_filter(shown - (shown @ LUMA)[..., None], (chroma_blur, chroma_blur, 0))

    def expose():
        return develop(random.poisson(counts) + read * random.standard_normal(counts.shape))

    # Clipping biases a noisy exposure, so the twin is the noiseless one with the smooth part of that bias.
    noiseless = develop(counts)
    bias = ndimage.gaussian_filter(np.mean([expose() for _ in range(4)], 0) - noiseless, (6, 6, 0))
    return dict(noisy=compress(expose(), quality, subsampling), clean=(noiseless + bias).clip(0, 1), shape=light.shape)


def microscope(seed, side=384):
    """Filaments and nuclei under a Gaussian spot, counted by a detector with a gain, an offset and read noise."""
    random = np.random.default_rng(seed)
    dye = np.zeros((side, side))
    for _ in range(random.integers(5, 80)):
        heading = random.uniform(0, 2 * np.pi) + np.cumsum(0.03 * random.standard_normal(400))
        path = random.uniform(0, side, (2, 1)) + np.cumsum([np.sin(heading) / 2, np.cos(heading) / 2], 1)
        np.add.at(dye, tuple(path.astype(int) % side), random.uniform(0.3, 1))
    y, x = np.indices(dye.shape)
    speckle = np.exp(4 * ndimage.gaussian_filter(random.standard_normal(dye.shape), 2))
    for row, column, radius in random.uniform((0, 0, 5), (side, side, 20), (random.integers(0, 25), 3)):
        dye += 0.4 * speckle * (np.hypot(y - row, x - column) < radius)
    light = ndimage.gaussian_filter(dye, random.uniform(1, 2.2))
    light = np.exp(random.uniform(np.log(8), np.log(80))) * (light / np.quantile(light, 0.995) + random.uniform(0.01, 0.15))
    gain, offset, read = random.uniform(1, 6), random.uniform(20, 200), random.uniform(0.1, 1.5)
    noisy = (offset + gain * (random.poisson(light) + read * random.standard_normal(light.shape))).round()
    return dict(noisy=noisy / 1024, clean=(offset + gain * light) / 1024, shape=light.shape)


def fit_slopes(cameras):
    """How each step of the true noise's log spectrum follows from the one above it: for the channels' mean, and for the rest."""
    ring = np.digitize(np.hypot(*np.mgrid[:16, :16]), [0.5, 2.3, 4.1, 6.5, 10, 14.5])
    spectra = []
    for pair in map(camera, range(cameras)):
        blocks = np.lib.stride_tricks.sliding_window_view(pair["noisy"] - pair["clean"], (16, 16), (0, 1))[::7, ::7]
        noise = fft.dctn(blocks, axes=(3, 4), norm="ortho")
        shared = noise.mean(2, keepdims=True)
        spectra.append([[np.log(np.mean(part[..., ring == k] ** 2)) for k in range(6)] for part in (shared, noise - shared)])
    steps = -np.diff(spectra)
    above = steps[..., 1:].clip(0)
    return (steps[..., :-1] * above).sum(0) / (above * above).sum(0)
