namespace GpuAdmm.Solvers;

/// <summary>Denoises roughly, with about as much work as so many steps of ADMM.</summary>
internal delegate void Trial(ReadOnlySpan<float> noisy, Span<float> result, double weight, int steps);

/// <summary>A weight in a mosaic's units, and its estimated squared error in units of the noise's, up to a constant.</summary>
internal readonly record struct Verdict(double Weight, double Risk);

/// <summary>
/// Judges denoisers without the clean image. If b is fresh noise like that in f, the noises in f + αb and f − b/α are
/// uncorrelated, so the squared distance from the first, denoised, to the second is the true error plus a constant. This is
/// Monte Carlo SURE at one solve a weight.
/// </summary>
internal sealed class Holdout
{
    private const int MostMoves = 8;

    // On a flat picture the risk hardly rises past the best weight, and a slight error in coloured noise's level moves its least
    // point far. So going above the guess costs this much, times the square of the factor's logarithm.
    private const double Caution = 0.3;

    private const float Alpha = 0.8f;

    // The best weight grows a little faster than the noise, and f + αb has (1 + α²) times the variance.
    private static readonly double Amplification = Math.Pow(1 + Alpha * Alpha, 2.0 / 3);

    private readonly (Borrowed Noisier, Borrowed Held)[] splits;
    private readonly Borrowed result;
    private readonly double energy, caution;

    /// <param name="survey">The noise, and the picture to test on.</param>
    /// <param name="scale">A factor on the noise's amplitude.</param>
    /// <param name="repeats">How many draws to average over, for a picture too small to judge by one.</param>
    public Holdout(NoiseSurvey survey, double scale, int repeats)
    {
        Shape = survey.Mosaic.Shape;
        (splits, result) = (new (Borrowed, Borrowed)[repeats], new(Shape.Length));
        NoiseDraws draws = new(survey);
        for (int i = 0; i < repeats; i++)
        {
            splits[i] = (new(Shape.Length), new(Shape.Length));
            draws.Fill(result.Span);
            Split(survey.Mosaic, survey.Line, (float)scale, splits[i].Noisier.Span, splits[i].Held.Span);
        }
        caution = survey.Colour * Caution;
        energy = repeats * Shape.Length * Math.Pow(scale * survey.Sigma, 2);
    }

    public Shape Shape { get; }

    /// <summary>w·R(u) for each sample in the last trial. At a solution that is ⟨u, f − u⟩, if R is a norm.</summary>
    public double Roughness { get; private set; }

    public Verdict Judge(Trial trial, double weight, int steps)
    {
        double risk = 0;
        foreach (var (noisier, held) in splits)
        {
            trial(noisier.Span, result.Span, Amplification * weight, steps);
            risk += Compare(noisier.Span, held.Span);
        }
        return new(weight, risk / energy);
    }

    /// <summary>
    /// Walks downhill from a factor on a guess until the risk rises, then takes the vertex of the last three points.
    /// </summary>
    public Verdict Search(Trial trial, double guess, double step, double factor)
    {
        double behind = Risk(factor / step), here = Risk(factor);
        if (behind < here)
        {
            (behind, here, factor, step) = (here, behind, factor / step, 1 / step);
        }
        for (int move = 0; move < MostMoves; move++, factor *= step)
        {
            double ahead = Risk(factor * step);
            if (!(ahead < here))
            {
                double vertex = ahead > here ? (behind - ahead) / (2 * (behind - 2 * here + ahead)) : 0;
                return new(guess * factor * Math.Pow(step, vertex), here - vertex * (behind - ahead) / 4);
            }
            (behind, here) = (here, ahead);
        }
        return new(guess * factor, here);

        // The image settles long before the gap closes, in a number of steps that grows with the weight.
        double Risk(double at) => Judge(trial, at * guess, (int)Math.Clamp(8 * at * Math.Sqrt(at), 4, 40)).Risk
            + caution * Math.Pow(Math.Max(Math.Log(at), 0), 2);
    }

    /// <summary>Gives its memory back, after which it must not be used.</summary>
    public void Release()
    {
        result.Return();
        foreach (var (noisier, held) in splits)
        {
            noisier.Return();
            held.Return();
        }
    }

    // The variance is a line in the brightness, so the noisy sample itself gives it without bias.
    [MethodImpl(AggressiveOptimization)]
    private void Split(Mosaic mosaic, VarianceLine line, float scale, Span<float> noisier, Span<float> held)
    {
        Span<float> samples = mosaic.Samples, draws = result.Span;
        for (int i = 0, back = Shape.Channels; i < samples.Length; i++)
        {
            float f = samples[i], b = mosaic.IsClipped(f) ? 0 : scale * draws[i] * MathF.Sqrt((float)line.At(f));
            (noisier[i], held[i]) = (f + Alpha * b, f - 1 / Alpha * b);
            // A missing sample repeats its neighbour, and is not judged.
            noisier[i] = !float.IsNaN(f) ? noisier[i] : i < back ? 0 : noisier[i - back];
        }
    }

    [MethodImpl(AggressiveOptimization)]
    private double Compare(Span<float> noisier, Span<float> held)
    {
        Span<float> u = result.Span;
        double error = 0, pairing = 0;
        for (int i = 0; i < u.Length; i++)
        {
            double miss = float.IsNaN(held[i]) ? 0 : u[i] - held[i];
            (error, pairing) = (error + miss * miss, pairing + (double)u[i] * (noisier[i] - u[i]));
        }
        Roughness = pairing / u.Length;
        return error;
    }
}
