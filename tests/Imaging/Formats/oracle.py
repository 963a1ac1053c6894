"""Other programs' view of image files: NumPy, tifffile, Pillow, ImageMagick and libtiff's tools.

    oracle.py shared SOURCE FOLDER   compares the copies in FOLDER with the public test files
    oracle.py make FOLDER            writes files of many kinds, each with the samples it holds in NAME.expected
    oracle.py check FOLDER           compares the copies in FOLDER/copies with those files

Each difference is printed on a line of its own. The exit code is 77 if a module is missing.
"""
import logging
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

try:
    import numpy as np
    import tifffile
    from PIL import Image, ImageCms, ImageOps, PngImagePlugin
except ImportError:
    sys.exit(77)
logging.disable()
warnings.simplefilter("ignore")
rng = np.random.default_rng(1)
TYPES = "u1 i1 u2 i2 u4 i4 u8 i8 f2 f4 f8".split()


def run(*command):
    return subprocess.run([str(part) for part in command], check=True, capture_output=True).stdout


def magick(paths, shapes):
    """Upright 16-bit RGBA, from one process for all the files."""
    raw = run("convert", *paths, "-auto-orient", "-set", "colorspace", "sRGB", "-depth", 16, "-endian", "LSB", "rgba:-")
    parts = np.split(np.frombuffer(raw, "<u2"), np.cumsum([4 * h * w for h, w, *_ in shapes])[:-1])
    return [part.reshape(*shape[:2], 4) for part, shape in zip(parts, shapes)]


def rgba16(array, white=None):
    white = white or (1 if array.dtype == bool else np.iinfo(array.dtype).max)
    array = np.atleast_3d((array.astype("u4") * 65535 + white // 2) // white).astype("u2")
    alpha = array[..., -1:] if array.shape[2] in (2, 4) else np.full_like(array[..., :1], 65535)
    return np.dstack([array[..., :3] if array.shape[2] > 2 else array[..., [0, 0, 0]], alpha])


def expect(name, expected, actual, tolerance=0):
    if isinstance(expected, np.ndarray):
        if expected.shape != actual.shape:
            print(f"{name}: shape {actual.shape}, not {expected.shape}")
        elif not np.array_equal(expected, actual):
            worst = 1 if actual.dtype == bool else np.max(np.maximum(expected, actual) - np.minimum(expected, actual))
            if not 0 <= worst <= tolerance:
                print(f"{name}: samples differ by {worst}")
    elif expected != actual:
        print(f"{name}: {actual!r:.200}, not {expected!r:.200}")


def decoded_tiff(path, scratch):
    """tifffile lacks most codecs, so libtiff removes the compression first where it must."""
    try:
        return tifffile.imread(path)
    except Exception:
        run("tiffcp", "-c", "none", path, scratch)
        return tifffile.imread(scratch)


def shared(source, folder):
    pictures = []
    for path in sorted(p for kind in ("exif", "photos", "png", "tiff") for p in source.glob(kind + "/*") if p.suffix):
        copy = folder / (path.name + (".tif" if path.parent.name == "tiff" else ".png"))
        array = np.load(folder / (path.name + ".npy"))
        if path.suffix == ".jpg":
            # JPEG leaves the rounding of its transform to the decoder.
            expect(copy.name, np.array(ImageOps.exif_transpose(Image.open(path))), array, 3)
            expect(copy.name, array, np.array(ImageOps.exif_transpose(Image.open(copy))))
            continue
        if copy.suffix == ".png" or any(kind in path.name for kind in ("12bit", "palette", "jpeg", "miniswhite")):
            pictures.append((path, copy, array))
            if "miniswhite" not in path.name:
                continue
        expected, actual = decoded_tiff(path, folder / "plain.tif"), tifffile.imread(copy)
        expect(copy.name, expected.dtype, actual.dtype)
        expect(copy.name, expected, actual)
        with tifffile.TiffFile(path) as before, tifffile.TiffFile(copy) as after:
            expect(copy.name, before.pages[0].photometric, after.pages[0].photometric)
            planar = before.pages[0].planarconfig == 2
        if "miniswhite" not in path.name:
            expect(path.name + ".npy", np.moveaxis(expected, 0, -1) if planar else expected, array)
    shapes = [array.shape for _, _, array in pictures]
    originals, copies = (magick([picture[i] for picture in pictures], shapes) for i in (0, 1))
    for (path, copy, array), original, copied in zip(pictures, originals, copies):
        tolerance = 257 * 3 if "jpeg" in path.name else 0
        expect(copy.name, original, copied, tolerance)
        twelve = "12bit" in path.name
        expect(path.name + ".npy", original, rgba16(array, 4095 if twelve else None), tolerance + twelve)
        if path.suffix == ".png" and (depth := path.read_bytes()[24:26])[1] != 3 and b"tRNS" not in path.read_bytes():
            expect(copy.name + " depth and colour type", depth, copy.read_bytes()[24:26])


def noise(shape, kind="u1"):
    if kind[0] == "f":
        return rng.uniform(-1000, 3000, shape).astype(kind)
    return rng.integers(np.iinfo(kind).min, np.iinfo(kind).max, shape, kind, endpoint=True)


def make(folder):
    def holds(name, samples):
        (folder / (name + ".expected")).write_bytes(np.ascontiguousarray(samples).tobytes())
        return folder / name

    def npy(name, array, samples, version=(1, 0)):
        with open(holds(name + ".npy", samples), "wb") as file:
            np.lib.format.write_array(file, array, version)

    def tiff(name, array, samples=None, **options):
        path = holds(name + ".tif", array if samples is None else samples)
        tifffile.imwrite(path, array, **options)
        return path

    def recoded(name, source, *options):
        shutil.copy(f"{source}.expected", folder / (name + ".tif.expected"))
        run("tiffcp", *options, source, folder / (name + ".tif"))

    def picture(name, image, mode=None, **options):
        image.save(folder / name, **options)
        holds(name, np.array(Image.open(folder / name).convert(mode or image.mode)))

    for i, kind in enumerate(TYPES):
        volume = noise((3, 19, 37), kind)
        npy(f"little-{kind}", volume, volume, (1 + i % 3, 0))
        npy(f"big-fortran-{kind}", np.asfortranarray(volume.astype(">" + kind)), volume, (3 - i % 3, 0))
        plain = tiff(f"strips-{kind}", volume, photometric="minisblack", rowsperstrip=4, byteorder="<>"[i % 2], metadata=None)
        tiff(f"tiles-{kind}", volume, photometric="minisblack", tile=(16, 16), compression="zlib", bigtiff=True,
             byteorder="><"[i % 2])
        recoded(f"lzw-{kind}", plain, "-c", "lzw:3" if kind[0] == "f" else "lzw:2", "-L" if kind[0] == "f" else "-B")
    colours = noise((5, 3, 7, 11), "u2")
    for axis in range(4):
        npy(f"axis{axis}", colours, np.moveaxis(colours, axis, -1))
        npy(f"axis{axis}-fortran", np.asfortranarray(colours), np.moveaxis(colours, axis, -1))
    npy("signal", signal := noise(13, "f8"), signal)
    npy("mask", mask := noise((7, 11)) > 127, mask)

    rgb, rgba, grey = noise((19, 37, 3)), noise((19, 37, 4)), noise((19, 37))
    plain = tiff("rgb", rgb, photometric="rgb", metadata=None)
    recoded("packbits-reversed", plain, "-c", "packbits", "-f", "lsb2msb")
    recoded("planar-tiles-lzw", plain, "-c", "lzw:2", "-p", "separate", "-t", "-w", 16, "-l", 16, "-8", "-B")
    recoded("deflate-predictor", plain, "-c", "zip:2", "-r", 5)
    floats = tiff("rgb-float", noise((19, 37, 3), "f4"), photometric="rgb", metadata=None)
    recoded("deflate-float-predictor", floats, "-c", "zip:3", "-t", "-w", 16, "-l", 16)
    tiff("planar", np.moveaxis(rgba, 2, 0), rgba, photometric="rgb", planarconfig="separate", extrasamples=["unassalpha"])
    tiff("white", grey, 255 - grey, photometric="miniswhite")
    bits = tiff("bits", grey > 127, photometric="minisblack", metadata=None)
    for fax in ("g3", "g3:2d", "g4"):
        recoded(fax.replace(":", "-"), bits, "-c", fax, "-r", 8)
    run("tiffcp", "-c", "jpeg:r", "-r", 8, plain, folder / "jpeg-rgb.tif")
    holds("jpeg-rgb.tif", np.array(Image.open(folder / "jpeg-rgb.tif")))
    with tifffile.TiffWriter(holds("thumbnail.tif", grey)) as file:
        file.write(grey, metadata=None)
        file.write(grey[::4, ::4], subfiletype=1, metadata=None)
    for orientation in range(2, 9):
        exif = Image.Exif()
        exif[274] = orientation
        Image.fromarray(rgb).save(path := folder / f"turned{orientation}.png", exif=exif)
        holds(path.name, upright := np.array(ImageOps.exif_transpose(Image.open(path))))
        tiff(f"turned{orientation}", rgb, upright, photometric="rgb", extratags=[(274, "H", 1, orientation)])
    raw = PngImagePlugin.PngInfo()
    raw.add_text("Raw profile type exif", f"\nexif\n{len(exif.tobytes()):8}\n{exif.tobytes().hex()}\n", zip=True)
    Image.fromarray(rgb).save(holds("turned-raw.png", upright), pnginfo=raw)
    for name, tag in (("metamorph", (33629, "2I", 2, (1, 1, 1, 1))), ("zeiss", (34412, "B", 8, bytes(8)))):
        tifffile.imwrite(folder / f"{name}.tif", noise((2, 5, 5)), metadata=None, extratags=[tag])
    tifffile.imwrite(folder / "lzma.tif", grey, compression="lzma")

    stack, lut = noise((2, 5, 3, 7, 11), "u2"), noise((3, 256))
    fiji = dict(imagej=True, resolution=(2, 2), byteorder=">")
    tiff("imagej", stack, metadata=dict(axes="TZCYX", spacing=1.5, unit="um", Labels=[f"n{i}" for i in range(30)]), **fiji)
    tiff("imagej-one-directory", stack, metadata=dict(axes="TZCYX", spacing=1.5, unit="um"), truncate=True, **fiji)
    tiff("imagej-time", stack[0, :, 0], imagej=True, metadata=dict(axes="TYX"))
    tiff("imagej-lut", grey, imagej=True, colormap=lut.astype("u2") * 256)
    sizes = dict(PhysicalSizeX=500, PhysicalSizeXUnit="nm", PhysicalSizeY=0.5, PhysicalSizeZ=1.5, UUID="urn:uuid:1")
    for axes in ("TZC", "CZT", "CTZ"):
        ordered = stack.transpose(["TZC".index(axis) for axis in axes] + [3, 4])
        tiff(f"ome-{axes}", ordered, ome=True, photometric="minisblack", metadata=dict(axes=axes + "YX", **sizes))
    tiff("shaped", stack, photometric="minisblack", metadata=dict(axes="TZCYX"))

    exif = Image.Exif()
    exif.update({271: "Maker", 274: 6, 315: "Artist", 34665: {36867: "2020:01:02 03:04:05", 34855: 400}, 34853: {1: "N"}})
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    # Without its date, so that every run makes the same files; and too long for one JPEG segment.
    profile = profile[:24] + bytes(12) + profile[36:] + bytes(70000)
    for kind in ("png", "jpg", "webp", "tif"):
        Image.fromarray(rgb).save(folder / f"tagged.{kind}", exif=exif.tobytes(), icc_profile=profile, dpi=(300, 150))

    palette = Image.fromarray(rgb).quantize(50)
    for name, array in (("grey", grey), ("rgb", rgb), ("rgba", rgba)):
        image = Image.fromarray(array)
        if name == "rgba":
            image.save(folder / "source.png")
            run("convert", folder / "source.png", holds("rgba.bmp", rgba))
        else:
            picture(name + ".bmp", image)
            picture(name + (".pgm" if name == "grey" else ".ppm"), image)
        if name != "grey":
            picture(name + ".webp", image, lossless=True)
            picture(name + "-lossy.webp", image, quality=80)
    picture("palette.bmp", palette, "RGB")
    picture("bits.bmp", Image.fromarray(grey > 127), "L")
    palette.save(folder / "source.png")
    run("convert", folder / "source.png", "-compress", "RLE", f"bmp3:{holds('rle.bmp', np.array(palette.convert('RGB')))}")
    run("convert", folder / "rgb.ppm", "-compress", "none", holds("text.ppm", rgb))
    Image.fromarray(grey > 127).save(holds("bits.pbm", grey > 127), "ppm")
    deep = noise((19, 37), "u2")
    holds("deep.pgm", deep).write_bytes(b"P5 # comment\n37 19\n65535\n" + deep.astype(">u2").tobytes())

    smooth = Image.fromarray(noise((5, 7, 3))).resize((53, 35), Image.BICUBIC)
    picture("grey.jpg", smooth.convert("L"))
    for name, subsampling in (("444", 0), ("422", 1), ("420", 2)):
        picture(name + ".jpg", smooth, subsampling=subsampling, progressive=name == "420")
    smooth.convert("CMYK").save(folder / "cmyk.jpg")
    for kind in ("png", "webp"):
        smooth.save(folder / f"animated.{kind}", save_all=True, append_images=[smooth.rotate(180)])


def check(folder):
    copies = folder / "copies"
    for copy in sorted(copies.iterdir()):
        original = folder / copy.stem
        if original.stem == "tagged":
            before, after = Image.open(original), Image.open(copy)
            exif = after.getexif()
            expect(copy.name, (19, 37), after.size)
            expect(copy.name, (1, "Maker", "Artist"), (exif.get(274, 1), exif.get(271), exif.get(315)))
            expect(copy.name, (400, "N"), (exif.get_ifd(34665).get(34855), exif.get_ifd(34853).get(1)))
            expect(copy.name, before.info["icc_profile"], after.info.get("icc_profile"))
            if ".webp" not in copy.suffixes:
                expect(copy.name, [150, 300], [round(float(dpi)) for dpi in after.info["dpi"]])
        elif copy.suffix == ".npy":
            before, after = np.load(original), np.load(copy)
            expect(copy.name, before.dtype.newbyteorder("<"), after.dtype)
            expect(copy.name, before, after)
        elif copy.suffix == ".tif":
            with tifffile.TiffFile(original) as before, tifffile.TiffFile(copy) as after:
                if not original.name.startswith("turned"):
                    for facts in (lambda s: (s.shape, s.axes, s.dtype),
                                  lambda s: (s.keyframe.photometric, s.keyframe.extrasamples)):
                        expect(copy.name, facts(before.series[0]), facts(after.series[0]))
                    expect(copy.name, before.imagej_metadata, after.imagej_metadata)
                    expect(copy.name, *(tifffile.xml2dict(f.ome_metadata or "<a/>") for f in (before, after)))
                    expect(copy.name, before.pages[0].colormap, after.pages[0].colormap)
                samples = np.moveaxis(after.asarray(), 0, -1) if after.pages[0].planarconfig == 2 else after.asarray()
                samples = 255 - samples if original.name == "white.tif" else samples
                expect(copy.name, Path(f"{original}.expected").read_bytes(), samples.tobytes())
        else:
            # Pillow does not read a bitmap's alpha, nor keep 16-bit PGM as it is.
            shape = Image.open(copy).size[::-1]
            if original.name in ("rgba.bmp", "deep.pgm"):
                expect(copy.name, *magick([original, copy], [shape, shape]))
            else:
                before, after = (np.array(Image.open(path).convert("RGBA")) for path in (original, copy))
                expect(copy.name, before, after, 6 if copy.suffix == ".jpg" else 0)
    print(f"checked {len(list(copies.iterdir()))}")


{"shared": shared, "make": make, "check": check}[sys.argv[1]](*map(Path, sys.argv[2:]))
