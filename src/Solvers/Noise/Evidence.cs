using static GpuAdmm.Solvers.BlockSpectrum;

namespace GpuAdmm.Solvers;

/// <summary>
/// Weighs which strata show nothing but noise, and whether power that rises towards low frequencies is the noise's or the
/// picture's. Every verdict fades in, so that a slight change of the picture cannot flip it.
/// </summary>
internal sealed class Evidence
{
    // Trust falls on the scale of each of these logarithms: a stratum's rise, its excess of power and of steepness over the
    // others, and for white noise its slope between the two highest rings.
    private const double TrustedRise = 0.4, TrustedPower = 1, TrustedSteepness = 1.5, TrustedSlope = 0.2;

    // Between these ratios of the middle ring's amplitude to the highest's, noise goes from white to coloured.
    private const double WhiteTilt = 1.4, ColouredTilt = 1.75;

    // What is uneven, and would be much of the picture's whole variance, is the picture: this bounds the product of the two.
    private const double TextureBound = 0.02;

    // By the first rise, texture is taken to reach the middle frequencies. Past the second, no even area was found.
    private const double TexturedRise = 0.1, UnevenRise = 0.6;

    private const int FewPixels = 512, FewPixelsForColour = 4096;

    private readonly Stratum[] strata;

    public Evidence(Stratum[] strata, BlockCensus census, Mosaic mosaic)
    {
        this.strata = strata;
        double[] suspicion = Suspicion();
        Shares even = Trusting(i => suspicion[i]);
        Rise = even.Mean(i => strata[i].Rise);
        // A mean that leans to the least: where one even stratum is white, the noise is.
        double tilt = Math.Pow(even.Mean(i => Math.Pow(strata[i].Power[5] / strata[i].Power[3], 3)), -1.0 / 6);
        double belief = tilt < WhiteTilt || census.Coverage < FewPixelsForColour ? 0
            : Math.Clamp(2 - Rise * ShareOfVariance(even, mosaic) / TextureBound, 0, 1);
        double tilted = Math.Clamp((tilt - WhiteTilt) / (ColouredTilt - WhiteTilt), 0, 1);
        (Colour, GrowthBelief) = (belief * tilted, 1 - tilted * Texture);
        // The slope's tail is long, lest among strata that all slope the one that does least by chance take all the trust.
        double Slope(int i) => Math.Log(1 + Square(Math.Log(strata[i].Power[4] / strata[i].Power[5]) / TrustedSlope));
        Trust = Trusting(i => double.Lerp(0.2 * Square(strata[i].Rise / TrustedRise) + 2 * Slope(i), suspicion[i], Colour));
        Doubt = census.Coverage < FewPixels ? "there are too few samples to measure the noise well"
            : census.ClippedShare > 0.5 ? "most samples are clipped or padding, which hides their noise"
            : tilt > ColouredTilt && (belief < 0.5 || Rise > UnevenRise) ? "no area is plain enough to tell noise from texture"
            : null;
    }

    /// <summary>How much each stratum is believed.</summary>
    public Shares Trust { get; }

    /// <summary>From 0 for white noise to 1 for noise whose spectrum is believed as measured.</summary>
    public double Colour { get; }

    /// <summary>The rise of the trusted strata, which is 0 where they hold nothing but noise.</summary>
    public double Rise { get; }

    /// <summary>From 0 to 1, how far the picture is thought to reach into their middle frequencies.</summary>
    public double Texture => TextureOf(Rise);

    /// <summary>
    /// From 0 to 1, how far power that grows with the brightness is taken for the noise's and not for texture's.
    /// </summary>
    public double GrowthBelief { get; }

    public string? Doubt { get; }

    public static double TextureOf(double rise) => Math.Min(rise / TexturedRise, 1);

    private static double Square(double excess) => excess > 0 ? excess * excess : 0;

    private Shares Trusting(Func<int, double> suspicion) => new(strata.Length, i => Math.Log(strata[i].Share) - suspicion(i));

    /// <summary>
    /// Unevenness speaks against a stratum, the more so the stronger it is than the others. So does power that rises more steeply
    /// than theirs towards the lowest frequencies, as beside an edge.
    /// </summary>
    private double[] Suspicion()
    {
        double[] uneven = Each(i => Square(strata[i].Rise / TrustedRise)), suspicion = uneven;
        double[] power = Each(i => Math.Log(strata[i].Power[3])), steepness = Each(i => Math.Log(strata[i].Power[0]) - power[i]);
        for (int round = 0; round < 3; round++)
        {
            Shares trust = Trusting(i => suspicion[i]);
            double usualPower = trust.Mean(i => power[i]), usualSteepness = trust.Mean(i => steepness[i]);
            suspicion = Each(i => uneven[i] * (1 + Square((power[i] - usualPower) / TrustedPower))
                + Square((steepness[i] - usualSteepness) / TrustedSteepness));
        }
        return suspicion;
    }

    private double ShareOfVariance(Shares trust, Mosaic mosaic)
    {
        double[] power = Few.Of(Rings + 1, index => Math.Exp(trust.Mean(i => Math.Log(strata[i].Power[Math.Max(index - 1, 1)]))));
        double centre = mosaic.Average((here, _) => here);
        return NoiseSpectrum.Mean(power) / Math.Max(mosaic.Average((here, _) => (here - centre) * (here - centre)), 1e-20);
    }

    private double[] Each(Func<int, double> value) => Few.Of(strata.Length, value);
}
