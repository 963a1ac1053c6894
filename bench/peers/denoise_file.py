"""What a user of scikit-image would write: denoise_file.py INPUT OUTPUT."""
import sys

from skimage import img_as_ubyte, io
from skimage.restoration import denoise_tv_chambolle

io.imsave(sys.argv[2], img_as_ubyte(denoise_tv_chambolle(io.imread(sys.argv[1])).clip(0, 1)))
