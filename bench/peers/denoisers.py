"""The peers for real noise, each at the parameter that is best against the truth. Both give the least mean squared error."""
import numpy as np


def least_error(results, truth):
    return float(min(np.mean((result - truth) ** 2) for result in results))


def best_blur(noisy, truth, _white):
    from scipy.ndimage import gaussian_filter
    return least_error((gaussian_filter(noisy, (s, s, 0)[:noisy.ndim]) for s in np.arange(0.5, 2.6, 0.1)), truth)


def best_non_local_means(noisy, truth, white):
    """On 8-bit samples, of which white is worth 1."""
    import cv2
    stored = (white * noisy).round().astype("u1")
    if noisy.ndim == 2:
        return least_error((cv2.fastNlMeansDenoising(stored, None, h) / white for h in range(3, 15)), truth)
    reversed_ = np.ascontiguousarray(stored[..., ::-1])
    return least_error(
        (cv2.fastNlMeansDenoisingColored(reversed_, None, h, 1.5 * h)[..., ::-1] / white for h in (2, 3, 4, 5, 7, 9)), truth)
