namespace GpuAdmm.Cli;

/// <summary>The options that several commands share, and those that name files.</summary>
internal static class Flags
{
    public static readonly Flag
        Output = new("--output", "OUTPUT", "A file for one input; for several, a folder where each keeps its name", "-o"),
        OutputType = new("--output-type", "TYPE", "uint8, uint16, float32, float64 and so on [default: the input's]"),
        Format = new("--format", "EXTENSION", "The extension of the files in an output folder [default: each input's]"),
        Quality = new("--quality", "1-100", "The quality of a JPEG output [default: 95]"),
        InPlace = new("--in-place", null, "Allow a result to replace its input; -o may then be left out"),
        SkipExisting = new("--skip-existing", null, "Pass over inputs whose output exists, to resume a batch");

    public static readonly Flag
        Frames = new("--frames", null, "Treat pages or slices as separate pictures, not as a volume"),
        Stack = new("--stack", null, "Treat all the inputs as the slices of one volume, in natural order"),
        Dataset = new("--dataset", "PATH", "The image to read in an HDF5 file, or the extension in a FITS file"),
        NoData = new("--nodata", "VALUE|nan", "The stored value that marks missing samples [default: the file's]"),
        SmoothTime = new("--smooth-time", null, "Treat a time-lapse's frames as one more axis"),
        ChannelAxis = new("--channel-axis", "AXIS", "The axis of an array that holds channels, such as -1"),
        MaxPixels = new("--max-pixels", "N", "The most pixels that a file may claim [default: 2147483648]");

    public static readonly Flag
        Weight = new("--weight", "W|auto", "Larger is smoother; auto chooses it from the noise [default: auto]", "-w"),
        Sigma = new("--sigma", "SIGMA", "A known noise level for the automatic weight; white is 1, so 0.1 or 25/255"),
        Gain = new("--gain", "GAIN", "A known camera's stored counts for each photon [default: measured]"),
        Offset = new("--offset", "COUNTS", "Its stored value without light; poisson counts from there [default: measured]"),
        SharedWeight = new("--shared-weight", null, "Give a file's frames the automatic weight of the middle one"),
        Noise = new("--noise", "KIND", "gaussian, impulse or poisson [default: gaussian]"),
        Regularizer = new("--regularizer", "NAME", "isotropic, anisotropic, huber, tgv, hessian or auto [default: isotropic]"),
        HuberThreshold = new("--huber-threshold", "T", "The gradient below which huber is quadratic [default: automatic]"),
        Spacing = new("--spacing", "Z,Y,X", "The pixel's size on each axis, slowest first [default: the file's, or 1]"),
        SeparateChannels = new("--separate-channels", null, "Give each colour channel its own total variation"),
        LowerBound = new("--lower-bound", "LOW", "Constrain the result to at least this; 0 for non-negativity"),
        UpperBound = new("--upper-bound", "HIGH", "Constrain the result to at most this"),
        PixelWeights = new("--pixel-weights", "FILE", "A grey image of factors on each pixel's data term");

    public static readonly Flag
        Psf = new("--psf", "KERNEL", "The blur: a file, gaussian:SIGMA, disk:RADIUS or motion:LENGTH,ANGLE"),
        Mask = new("--mask", "FILE|nan|alpha", "The missing pixels: non-zero in a file, NaN or nodata, or fully transparent"),
        Angles = new("--angles", "FILE|FIRST:LAST", "The angle of each view [default: the file's, or evenly over 180]"),
        Flat = new("--flat", "FILES|LEVEL|auto", "The beam with no object, which makes the input raw intensities"),
        Dark = new("--dark", "FILES", "What the detector reads with no beam");

    public static readonly Flag
        Tolerance = new("--tolerance", "GAP", "The relative duality gap, or scaled residual, to stop at [default: 1e-4]"),
        MaxIterations = new("--max-iterations", "N", "The most steps to take [default: 10000]"),
        Precision = new("--precision", "single|double", "[default: single, unless the file or the tolerance needs double]"),
        Device = new("--device", "NAME[,NAME]", "auto, cpu, cuda[:N], opencl[:N] or emulator [default: auto]"),
        Threads = new("--threads", "N", "The most threads for solving, reading and writing [default: all cores]");

    public static readonly Flag
        Memory = new("--memory", "SIZE", "A budget such as 512MB [default: a safe share of the machine's]"),
        Shard = new("--shard", "I/N", "Do share I of N, counted from 0: of a batch's files, or of one image's blocks"),
        Finish = new("--finish", "N", "Complete the work of N shards, and name any share that is missing");

    public static readonly Flag
        Reference = new("--reference", "CLEAN", "Print PSNR and SSIM against this file, or its namesake in this folder"),
        Preview = new("--preview", "FILE", "Draw before, after and their difference side by side"),
        Json = new("--json", null, "Print the results as lines of JSON on standard output"),
        Quiet = new("--quiet", null, "Print no progress and no summaries, only warnings and errors", "-q");
}
