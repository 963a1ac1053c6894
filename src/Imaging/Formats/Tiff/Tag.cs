namespace GpuAdmm.Imaging;

/// <summary>The TIFF and EXIF tags that the code needs by name.</summary>
internal enum Tag : ushort
{
    NewSubfileType = 254,
    Width = 256,
    Height = 257,
    BitsPerSample = 258,
    Compression = 259,
    Photometric = 262,
    FillOrder = 266,
    Description = 270,
    Make = 271,
    Model = 272,
    StripOffsets = 273,
    Orientation = 274,
    SamplesPerPixel = 277,
    RowsPerStrip = 278,
    StripByteCounts = 279,
    XResolution = 282,
    YResolution = 283,
    PlanarConfiguration = 284,
    T4Options = 292,
    T6Options = 293,
    ResolutionUnit = 296,
    Software = 305,
    DateTime = 306,
    Artist = 315,
    Predictor = 317,
    ColorMap = 320,
    TileWidth = 322,
    TileHeight = 323,
    TileOffsets = 324,
    TileByteCounts = 325,
    SubDirectories = 330,
    ExtraSamples = 338,
    SampleFormat = 339,
    JpegTables = 347,
    YCbCrSubsampling = 530,
    Xmp = 700,
    Copyright = 33432,
    MetaMorphPlanes = 33629,
    ZeissInfo = 34412,
    ExifDirectory = 34665,
    Icc = 34675,
    GeoKeys = 34735,
    GpsDirectory = 34853,
    ExifWidth = 40962,
    ExifHeight = 40963,
    InteropDirectory = 40965,
    GdalMetadata = 42112,
    GdalNoData = 42113,
}

internal enum FieldType : ushort
{
    Byte = 1,
    Ascii = 2,
    Short = 3,
    Long = 4,
    Rational = 5,
    Undefined = 7,
    Directory = 13,
    Long8 = 16,
    Directory8 = 18,
}

internal enum Photometric
{
    MinIsWhite = 0,
    MinIsBlack = 1,
    Rgb = 2,
    Palette = 3,
    Cmyk = 5,
    YCbCr = 6,
}

internal enum TiffCompression
{
    None = 1,
    CcittRle = 2,
    CcittFax3 = 3,
    CcittFax4 = 4,
    Lzw = 5,
    Jpeg = 7,
    Deflate = 8,
    PackBits = 32773,
    OldDeflate = 32946,
    Zstandard = 50000,
}
