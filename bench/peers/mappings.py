"""Other libraries' denoisers, for checking how their parameters map to the weight."""
import numpy as np


def chambolle(f, weight):
    from skimage.restoration import denoise_tv_chambolle
    return denoise_tv_chambolle(f.astype("f8"), weight, eps=0, max_num_iter=3000)


def chambolle_by_default(f, weight):
    from skimage.restoration import denoise_tv_chambolle
    return denoise_tv_chambolle(f.astype("f8"), weight)


def bregman(f, weight, isotropic=True):
    from skimage.restoration import denoise_tv_bregman
    return denoise_tv_bregman(f.astype("f8"), weight, max_num_iter=3000, eps=1e-7, isotropic=isotropic)


def bregman_anisotropic(f, weight):
    return bregman(f, weight, isotropic=False)


def tvl1(f, weight):
    import cv2
    result = np.zeros(f.shape, "u1")
    cv2.denoise_TVL1([np.round(255 * f).astype("u1")], result, weight, 1000)
    return result / 255
