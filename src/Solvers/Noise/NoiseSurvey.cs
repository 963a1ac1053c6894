using static GpuAdmm.Solvers.BlockSpectrum;

namespace GpuAdmm.Solvers;

/// <summary>
/// Measures the noise of a mosaic, in its units: a variance that is a line in the brightness, times one spectrum.
/// docs/weight.md explains the method.
/// </summary>
internal sealed class NoiseSurvey
{
    // Coloured noise varies with a camera's tone curve, but not by much more than this factor of its usual variance.
    private const double Variety = 4;

    // A stratum's weight falls as a Gaussian of the logarithm of its variance over the line's.
    private const double TrustedExcess = 0.4;

    private readonly RestoreOptions options;
    private readonly string? doubt;

    /// <param name="mosaic">The picture.</param>
    /// <param name="options">What is known of the noise.</param>
    /// <param name="blocks">About how many blocks to measure at most.</param>
    /// <param name="threads">The most threads to use.</param>
    public NoiseSurvey(Mosaic mosaic, RestoreOptions options, int blocks, int threads)
    {
        bool countsPhotons = options.Noise == Noise.Poisson || mosaic.HoldsSparseCounts();
        (Mosaic, this.options, Census) = (mosaic, options, new(mosaic, blocks, countsPhotons, threads));
        double? gain = options.Gain / mosaic.Unit, offset = (options.Offset - mosaic.Origin) / mosaic.Unit;
        if (Census.Usable.Length == 0 || mosaic.Shape.Pixels == 1 || !(mosaic.Most > mosaic.Least))
        {
            doubt = mosaic.Least > mosaic.Most ? "no known sample was found" : mosaic.Quantum > 0 ? "no noise was found" : null;
            var known = Line = gain is { } slope && offset is { } dark ? VarianceLine.Through(dark, slope) : default;
            Sigma = Math.Sqrt(mosaic.Average((here, _) => known.At(here)));
            return;
        }
        var strata = Strata = Stratum.Divide(Census);
        Evidence evidence = new(strata, Census, mosaic);
        (Colour, Rise, Trust, doubt) = (evidence.Colour, evidence.Rise, evidence.Trust, evidence.Doubt);

        // The spectrum is that of the trusted strata, each relative to its own level.
        double[] common = new double[Rings], rest = new double[Rings];
        for (int ring = 0; ring < Rings; ring++)
        {
            double Log(int i, double part) => Math.Log(Math.Max(part, 1e-9 * strata[i].Power[ring]) / strata[i].Power[^1]);
            common[ring] = Trust.Mean(i => Log(i, strata[i].Common[ring]));
            rest[ring] = Trust.Mean(i => Log(i, strata[i].Power[ring] - strata[i].Common[ring]));
        }
        var spectrum = NoiseSpectrum.Of(common, rest, Colour, evidence.Texture);
        Spectrum = spectrum.Times(1 / spectrum.Total);

        // White noise shows best as the floor of the highest ring. Coloured noise shows in the next, in any block of its shape.
        var (brightness, variance, weights) = (new double[strata.Length], new double[strata.Length], new double[strata.Length]);
        double Shape(int ring) => Math.Exp(common[ring]) + Math.Exp(rest[ring]);
        double usual = Math.Exp(Trust.Mean(i => Math.Log(strata[i].Power[4])));
        for (int i = 0; i < strata.Length; i++)
        {
            var stratum = strata[i];
            double limit = Variety * Math.Max(usual, double.Lerp(stratum.Power[4], usual, Evidence.TextureOf(stratum.Rise)));
            var alike = Colour > 0 ? stratum.Alike(Shape(2) / Shape(4), limit) : (Brightness: 0, Power: 1, Share: 1);
            brightness[i] = double.Lerp(stratum.Brightness, alike.Brightness, Colour);
            variance[i] = Math.Pow(stratum.Floor, 1 - Colour) * Math.Pow(alike.Power / Shape(4), Colour) / Spectrum[Rings];
            weights[i] = double.Lerp(Math.Log(Trust[i] + 1e-300), Math.Log(stratum.Share * alike.Share), Colour);
        }
        VarianceLine Fit(Func<int, double> logWeight, double? from) =>
            VarianceLine.Fit(brightness, variance, new(strata.Length, logWeight), gain, from, evidence.GrowthBelief);
        var line = Fit(i => weights[i], offset);
        double least = Few.Extreme(variance, sign: -1) / 2;
        // Texture can be white too, but only ever adds. So strata above the line count less.
        for (int round = 0; round < 3 && Colour < 1; round++)
        {
            double Above(int i) => Math.Max(Math.Log(variance[i] / Math.Max(line.At(brightness[i]), least)), 0);
            line = Fit(i => weights[i] - (1 - Colour) * Math.Pow(Above(i) / TrustedExcess, 2), offset);
        }
        // Photons are known to follow a line, and unless another shows, it is the one through 0.
        double zero = -mosaic.Origin / mosaic.Unit;
        Line = line =
            options.Noise == Noise.Poisson && !line.IsClear && (float)zero <= mosaic.Least ? Fit(i => weights[i], zero) : line;
        Sigma = Few.Extreme(variance, sign: 1) > 1e-15 ? Math.Sqrt(mosaic.Average((here, _) => line.At(here))) : 0;
    }

    public Mosaic Mosaic { get; }

    public BlockCensus Census { get; }

    /// <summary>Whether so few blocks are free of holes that the known samples are better measured as one signal.</summary>
    public bool IsRiddled => Census.CompleteShare < 0.2;

    public Stratum[] Strata { get; } = [];

    /// <inheritdoc cref="Evidence.Trust"/>
    public Shares Trust { get; }

    /// <inheritdoc cref="Evidence.Colour"/>
    public double Colour { get; }

    /// <inheritdoc cref="Evidence.Rise"/>
    public double Rise { get; }

    /// <summary>With a mean of 1.</summary>
    public NoiseSpectrum Spectrum { get; } = NoiseSpectrum.White;

    public VarianceLine Line { get; }

    /// <summary>The root mean square over the picture; 0 if no noise was found.</summary>
    public double Sigma { get; }

    /// <summary>Whether it is white and the same everywhere, which takes the least work to choose a weight for.</summary>
    public bool IsPlain => Colour == 0 && Line.Slope == 0;

    /// <summary>
    /// The level to choose a weight for, in the caller's units: the one that was given, or else the one measured.
    /// </summary>
    public double Level => options.Sigma ?? Sigma * Mosaic.Unit;

    /// <summary>The brightness at which the variance is 0, in the caller's units; null unless it clearly grows.</summary>
    public double? Root =>
        Line is { IsClear: true, Slope: > 0 } ? Mosaic.Origin - Mosaic.Unit * Line.Intercept / Line.Slope : null;

    /// <summary>The amplitude in a ring, over <see cref="Sigma"/>.</summary>
    public double Amplitude(int ring) => Colour > 0 ? Math.Sqrt(Spectrum[ring + 1]) : 1;

    /// <summary>In the caller's units, and scaled to the level that was given, if one was.</summary>
    public NoiseModel Describe()
    {
        double gain = Sigma > 0 ? Math.Pow(Level / (Sigma * Mosaic.Unit), 2) * Line.Slope * Mosaic.Unit : 0;
        double? root = gain > 0 ? Root : null;
        int channels = Mosaic.Shape.Channels;
        return new()
        {
            Level = Level,
            Gain = root is null ? null : options.Gain ?? gain,
            Offset = root is null ? null : options.Offset ?? root,
            ReadNoise = options.Offset - root is > 0 and double above ? Math.Sqrt(gain) * Math.Sqrt(above) : 0,
            Spectrum = Few.Of(Rings, Amplitude),
            ChannelCorrelation =
                channels > 1 && Sigma > 0 ? (channels * NoiseSpectrum.Mean(Spectrum.Common) - 1) / (channels - 1) : null,
            Doubt = options is { Sigma: null, Gain: null } || Sigma == 0 && options.Sigma is null ? doubt : null,
        };
    }
}
