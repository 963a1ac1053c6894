"""Scientists' files as nibabel, astropy, h5py and GDAL write and read them.

    science.py make FOLDER              writes FOLDER/kinds, FOLDER/meanings, FOLDER/volume and FOLDER/odd
    science.py same BEFORE AFTER        compares the samples, geometry and metadata of namesakes
    science.py values BEFORE AFTER...   compares what namesakes measure, whatever their type and format

Each difference is printed on a line of its own. The exit code is 77 if a module is missing.
"""
import logging
import sys
import warnings
from pathlib import Path

try:
    import h5py
    import nibabel as nib
    import numpy as np
    import tifffile
    from astropy.io import fits
    from osgeo import gdal, gdal_array
    from PIL import Image, ImageDraw
except ImportError:
    sys.exit(77)
logging.disable()
warnings.simplefilter("ignore")
gdal.UseExceptions()
rng = np.random.default_rng(1)
TYPES = "u1 i1 u2 i2 u4 i4 u8 i8 f2 f4 f8".split()
AFFINE = np.array([[0, -2.0, 0, 10], [1.5, 0, 0, -20], [0, 0, 4.5, 30], [0, 0, 0, 1]])


def random(kind, shape=(5, 7, 11)):
    if kind[0] == "f":
        return (4000 * rng.random(shape) - 1000).astype(kind)
    return rng.integers(np.iinfo(kind).min, np.iinfo(kind).max, shape, dtype=kind, endpoint=True)


def nifti(path, array, kind=nib.Nifti1Image, order="<", scaling=None, affine=AFFINE):
    image = kind(array.T, affine, kind.header_class(endianness=order), dtype=array.dtype)
    image.header.set_xyzt_units("mm", "sec")
    image.header["descrip"] = b"kept"
    image.header.extensions.append(nib.nifti1.Nifti1Extension("comment", b"an extension"))
    if scaling:
        image.header.set_slope_inter(*scaling)
    nib.save(image, path)


def scaled_fits(path, stored, **cards):
    unit = fits.PrimaryHDU(stored)
    unit.header.update(cards)
    unit.writeto(path)


def geotiff(path, bands, nodata=None, scales=(), options=()):
    file = gdal.GetDriverByName("GTiff").Create(str(path), bands.shape[2], bands.shape[1], len(bands),
                                                gdal_array.NumericTypeCodeToGDALTypeCode(bands.dtype), list(options))
    file.SetGeoTransform((4e5, 30, 0, 5e6, 0, -30))
    file.SetProjection("EPSG:32633")
    for index, samples in enumerate(bands):
        band = file.GetRasterBand(index + 1)
        if nodata is not None:
            band.SetNoDataValue(nodata)
        if scales:
            band.SetScale(scales[index][0])
            band.SetOffset(scales[index][1])
        band.WriteArray(samples)


def hdf5(path, array, attributes=(), libver=None, **options):
    with h5py.File(path, "w", libver=libver) as file:
        file.create_dataset("entry/image", data=array, **options).attrs.update({"units": "counts", **dict(attributes)})
        file["entry/angles"], file["title"], file["entry/count"] = np.arange(5, dtype=">f8"), "a scan", 3
        file["entry"].attrs["matrix"], file.attrs["names"] = np.eye(2, 3, dtype="f4"), ["é", "b"]
        file["alias"] = file["entry/image"]


def make_kinds(folder):
    for kind in TYPES:
        hdf5(folder / f"{kind}.h5", random(kind))
        hdf5(folder / f"{kind}-big.h5", random(kind).astype(">" + kind), chunks=(2, 3, 4), compression="gzip", shuffle=True)
        if kind != "f2":
            nifti(folder / f"{kind}.nii", random(kind))
            nifti(folder / f"{kind}-second.nii.gz", random(kind, (2, 3, 7, 11)), nib.Nifti2Image, ">")
            fits.writeto(folder / f"{kind}.fits", random(kind))
        if kind not in ("f2", "i1"):
            geotiff(folder / f"{kind}.tif", random(kind, (2, 37, 41)), options=[
                "COMPRESS=ZSTD", "TILED=YES", "BLOCKXSIZE=16", "BLOCKYSIZE=32", f"PREDICTOR={3 if kind[0] == 'f' else 2}"])
    half_flat = random("u2", (6, 40, 50)) * (np.arange(6) < 3).astype("u2")[:, None, None]
    for name, options in dict(lzf=dict(compression="lzf"), shuffled=dict(compression="lzf", shuffle=True),
                              summed=dict(fletcher32=True), all=dict(compression="lzf", shuffle=True, fletcher32=True),
                              offset=dict(scaleoffset=0), growing=dict(maxshape=(None, 40, 50), libver="latest"),
                              latest=dict(compression="gzip", libver="latest")).items():
        hdf5(folder / f"{name}.h5", half_flat, chunks=(1, 16, 16), **options)
    hdf5(folder / "many-chunks.h5", random("u1", (1100, 3, 5)), chunks=True)
    hdf5(folder / "one-chunk.h5", random("f4", (7, 11)), compression="gzip")
    nifti(folder / "flat.nii", random("i2", (7, 11)))
    nifti(folder / "five.nii", random("f4", (2, 3, 1, 7, 11)))
    nifti(folder / "colour.nii", random("u1", (5, 7, 11, 3)).view([(c, "u1") for c in "RGB"])[..., 0])
    fits.writeto(folder / "radio.fits", random("f4", (1, 1, 7, 11)))
    fits.writeto(folder / "spectrum.fits", random("f8", (31,)))
    table = fits.BinTableHDU.from_columns([fits.Column("runs", "PJ()", array=[[1, 2], [3]])], name="EVENTS")
    science = fits.ImageHDU(random("f4", (7, 11)), fits.Header({"CRVAL1": 83.6, "OBJECT": "it's M1 / a nebula"}), name="SCI")
    science.header["HISTORY"] = "flat-fielded"
    fits.HDUList([fits.PrimaryHDU(), table, science, fits.ImageHDU(random("u2"), name="DQ")]).writeto(
        folder / "extensions.fits", checksum=True)


def make_meanings(folder):
    """Scales, offsets and missing samples."""
    hole = np.add(*np.mgrid[:37, :41]) < 20
    counts = rng.integers(100, 20000, hole.shape).astype("i2")
    holed = lambda mark, kind: np.where(hole, mark, counts).astype(kind)
    nifti(folder / "nifti-scaled.nii", counts, scaling=(0.25, -1024))
    nifti(folder / "nifti-counts.nii.gz", counts)
    nifti(folder / "nifti-nan.nii", holed(np.nan, "f4"))
    scaled_fits(folder / "fits-scaled.fits", holed(-32768, "i2"), BSCALE=0.5, BZERO=100.0, BLANK=-32768)
    scaled_fits(folder / "fits-blank.fits", holed(-1, "i4"), BLANK=-1)
    fits.writeto(folder / "fits-nan.fits", holed(np.nan, "f8"))
    geotiff(folder / "geo-scaled.tif", holed(-9999, "i2")[None], -9999, [(0.1, 5)])
    geotiff(folder / "geo-float.tif", holed(-9999, "f4")[None], -9999)
    geotiff(folder / "geo-sparse.tif", holed(-9999, "f4")[None], -9999,
            options=["SPARSE_OK=YES", "TILED=YES", "BLOCKXSIZE=16", "BLOCKYSIZE=16"])
    with h5py.File(folder / "hdf-packed.h5", "w") as file:
        file.create_dataset("t", data=holed(-1, "i2")).attrs.update(scale_factor=0.01, add_offset=273.15, _FillValue=np.int16(-1))


def make_volume(folder):
    volume = (20000 * (np.arange(13) > 5) + 3000 * rng.random((11, 9, 13))).astype("u2")
    np.save(folder / "npy.npy", volume)
    nifti(folder / "nii.nii", volume, affine=np.eye(4))
    nifti(folder / "gz.nii.gz", volume, affine=np.eye(4))
    fits.writeto(folder / "fits.fits", volume)
    hdf5(folder / "h5.h5", volume, chunks=(4, 4, 4), compression="gzip")
    tifffile.imwrite(folder / "tif.tif", volume)
    (folder / "slices").mkdir()
    for z, plane in enumerate(volume):
        Image.fromarray(plane).save(folder / "slices" / f"z{z}.png")


def make_odd(folder):
    """Files whose description says more than their tags, or that hold more than one picture."""
    ramp = np.arange(4 * 16 * 18).reshape(4, 16, 18)
    tifffile.imwrite(folder / "four-slices.tif", ramp.astype("f4"), photometric="rgb", planarconfig="separate",
                     metadata={"axes": "ZYX"})
    tifffile.imwrite(folder / "four-planes.tif", ramp.astype("f4"), photometric="rgb", planarconfig="separate")
    tifffile.imwrite(folder / "inverting.tif", np.full((8, 8), 156, "u2"), photometric="miniswhite", description="ImageJ=1.53t\n",
                     metadata=None)
    tifffile.imwrite(folder / "signed.tif", np.full((8, 8), 32700, "u2"), description="ImageJ=1.53t\ncf=0\nc0=-32768\nc1=1\n",
                     metadata=None)
    dot = np.pad(np.ones((1, 1), bool), ((6, 6), (8, 8)))
    tifffile.imwrite(folder / "boolean-mask.tif", dot)
    tifffile.imwrite(folder / "imagej-mask.tif", dot.astype("u1") * 255, photometric="miniswhite", description="ImageJ=1.53t\n",
                     metadata=None)
    nifti(folder / "scaled-mask.nii", np.where(dot, 32767, -32768).astype("i2"), scaling=(1 / 65535, 32768 / 65535))
    geotiff(folder / "nodata-mask.tif", dot[None].astype("u1"), 0)
    indices, maps = random("u1", (2, 6, 7)), random("u1", (2, 3, 256))
    with tifffile.TiffWriter(folder / "palettes.tif") as file:
        for page, colours in zip(indices, maps):
            file.write(page, photometric="palette", metadata=None, colormap=colours.astype("u2") * 257)
    np.save(folder / "palettes.npy", [colours.T[page] for page, colours in zip(indices, maps)])
    picture = Image.merge("PA", [Image.fromarray(indices[0], "P"), Image.fromarray(indices[1])])
    picture.putpalette(maps[0].T.tobytes())
    picture.save(folder / "palette-alpha.tif")
    np.save(folder / "palette-alpha.npy", np.dstack([maps[0].T[indices[0]], indices[1]]))
    first, second = (Image.fromarray(random("u1", (32, 32, 3))) for _ in range(2))
    first.save(folder / "two.jpg", format="MPO", save_all=True, append_images=[second])
    stroke = Image.new("L", (64, 64))
    ImageDraw.Draw(stroke).line((10, 20, 50, 40), 255, 3)
    stroke.save(folder / "stroke.png")
    stroke.save(folder / "stroke.jpg", quality=90)
    Image.open(folder / "stroke.jpg").save(folder / "stroke-again.png")
    geotiff(folder / "bands.tif", random("u2", (2, 5, 7)), scales=[(0.5, 1), (2, -3)])
    with h5py.File(folder / "several.h5", "w") as file:
        file["a"], file["b/c"] = random("f4"), random("u2", (3, 5, 7))
        file["b/table"], file["b/loop"] = np.zeros(2, "i4,f4"), file["b"]


def read(path):
    """The stored samples, the values that they measure with NaN for missing ones, and everything else."""
    name = path.name
    if ".nii" in name:
        image = nib.load(path)
        stored = np.asarray(image.dataobj.get_unscaled()).T
        return stored, None if stored.dtype.names else image.get_fdata().T, (
            type(image), image.header.binaryblock, image.affine.tolist(), [e.get_content() for e in image.header.extensions])
    if name.endswith(".fits"):
        with fits.open(path, checksum=True, memmap=False) as units, fits.open(path, do_not_scale_image_data=True) as raw:
            units.verify("exception")
            assert all(unit.verify_checksum() != 0 for unit in raw), "a checksum is wrong"
            unit = next(unit for unit in raw if unit.is_image and unit.data is not None)
            values = unit.data.astype(float) * unit.header.get("BSCALE", 1) + unit.header.get("BZERO", 0)
            values[unit.data == unit.header.get("BLANK", np.nan)] = np.nan
            return np.array(unit.data), values, [
                ([str(card) for card in one.header.cards if "SUM" not in card.keyword], repr(one.data)) for one in raw]
    if name.endswith(".h5"):
        with h5py.File(path) as file:
            plain = lambda value: np.asarray(value).tolist()
            rest, images = {"/": {key: plain(value) for key, value in file.attrs.items()}}, []

            def visit(key, item):
                attributes = {key: plain(value) for key, value in item.attrs.items()}
                rest[key] = attributes, isinstance(item, h5py.Dataset) and plain(item[()])
                images.extend([item] * (getattr(item, "ndim", 0) > 1))
            file.visititems(visit)
            stored, told = images[0][()], images[0].attrs
            values = stored.astype(float) * told.get("scale_factor", 1) + told.get("add_offset", 0)
            return stored, np.where(stored == told.get("_FillValue", np.nan), np.nan, values), (rest, sorted(file))
    if name.endswith(".npy"):
        return np.load(path), np.load(path).astype(float), None
    file = gdal.Open(str(path))
    bands = [file.GetRasterBand(index + 1) for index in range(file.RasterCount)]
    values = [np.where(band.GetMaskBand().ReadAsArray(),
                       band.ReadAsArray() * float(band.GetScale() or 1) + (band.GetOffset() or 0), np.nan)
              for band in bands]
    return file.ReadAsArray(), np.squeeze(values), (
        file.GetGeoTransform(), file.GetProjection(), file.GetMetadata("IMAGE_STRUCTURE").get("COMPRESSION") == "ZSTD",
        [(str(band.GetNoDataValue()), band.GetScale(), band.GetOffset()) for band in bands])


def pairs(before, after):
    for path in sorted(Path(before).glob("*.*")):
        pattern = path.name if sys.argv[1] == "same" else path.name.split(".")[0] + ".*"
        for copy in list(Path(after).glob(pattern)) or [None] * (path.suffix != ".dcm"):
            try:
                yield f"{Path(after).name}/{path.name}", read(path), read(copy)
            except Exception as error:
                print(after, path.name, "cannot be read:", repr(error))


def same(before, after):
    for name, (a, _, rest), (b, _, copy) in pairs(before, after):
        if a.shape != b.shape or a.dtype.str[1:] != b.dtype.str[1:] or a.astype(b.dtype).tobytes() != b.tobytes():
            print(name, "has other samples")
        if rest != copy:
            print(name, "has other metadata")


def values(before, *afters):
    for after in afters:
        for name, (_, a, _), (stored, b, _) in pairs(before, after):
            # An integer may be half a step off, and no step here is above 1.
            if a.shape != b.shape or not np.allclose(a, b, rtol=1e-6, atol=0.51 * (stored.dtype.kind != "f"), equal_nan=True):
                print(name, "has other values")


if sys.argv[1] == "make":
    for maker in make_kinds, make_meanings, make_volume, make_odd:
        target = Path(sys.argv[2]) / maker.__name__[5:]
        target.mkdir()
        maker(target)
else:
    dict(same=same, values=values)[sys.argv[1]](*sys.argv[2:])
