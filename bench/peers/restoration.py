"""The peers of the restoration models: scikit-image's deconvolution and tomography, and OpenCV's TV-L1."""
import numpy as np


def psnr(image, truth):
    return float(-10 * np.log10(np.mean((image - truth) ** 2)))


def best_deconvolutions(blurred, truth, psf):
    """The best PSNR of each method over its one parameter. Mirrored padding spares both their ringing at the borders."""
    from skimage.restoration import richardson_lucy, wiener
    margin = 2 * len(psf)
    padded, inner = np.pad(blurred, margin, mode="symmetric"), (slice(margin, -margin),) * 2
    return dict(
        wiener=max(psnr(wiener(padded, psf, balance)[inner], truth) for balance in np.geomspace(1e-4, 1, 25)),
        lucy=max(psnr(richardson_lucy(padded.clip(0), psf, steps)[inner], truth) for steps in (5, 10, 15, 20, 30, 45, 70)))


def tv_l1(noisy, weight, steps):
    import cv2
    result = np.zeros_like(noisy)
    cv2.denoise_TVL1([noisy], result, 1 / weight, steps)
    return result


def phantom_scan(size, views):
    from skimage.data import shepp_logan_phantom
    from skimage.transform import iradon, radon, resize
    phantom = resize(shepp_logan_phantom(), (size, size), anti_aliasing=True)
    angles = np.linspace(0, 180, views, endpoint=False)
    sinogram = radon(phantom, angles)
    return dict(phantom=phantom, sinogram=sinogram, iradon=iradon(sinogram, angles))
