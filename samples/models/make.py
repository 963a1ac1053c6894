"""Makes the damaged pictures in this folder from scikit-image's sample data (needs numpy, scipy and scikit-image)."""
from pathlib import Path

import numpy as np
from scipy import ndimage
from skimage import data, draw, io, transform

folder = Path(__file__).parent
rng = np.random.default_rng(1)
camera, cat = data.camera() / 255, data.chelsea()[70:262, 110:302] / 255
crop = np.s_[70:262, 150:342]


def save(name, image):
    io.imsave(folder / name, (255 * image.clip(0, 1)).round().astype(np.uint8), check_contrast=False)


face = camera[crop]
save("impulses.png", np.where(rng.random(face.shape) < 0.25, rng.integers(0, 2, face.shape), face))
save("photons.png", rng.poisson(12 * face) / 15)
save("blurred.png", ndimage.gaussian_filter(camera, 2)[crop] + 0.005 * rng.standard_normal(face.shape))

y, x = np.mgrid[:192, :192] / 192
ramps = np.where(abs(x - 0.5) + abs(y - 0.5) < 0.35, 1.1 - 1.2 * x, 0.15 + 0.7 * x)
save("ramps.png", ramps + 0.06 * rng.standard_normal(ramps.shape))

mask = np.zeros(cat.shape[:2], bool)
for ends in rng.integers(0, 192, (14, 4)):
    mask[draw.line(*ends)] = True
mask = ndimage.binary_dilation(mask)
save("scratches.png", mask * 1.0)
save("scratched.png", np.where(mask[..., None], 1, cat))

phantom = transform.resize(data.shepp_logan_phantom(), (192, 192), anti_aliasing=True)
np.save(folder / "sinogram.npy", transform.radon(phantom, np.linspace(0, 180, 30, endpoint=False)).astype(np.float32))
