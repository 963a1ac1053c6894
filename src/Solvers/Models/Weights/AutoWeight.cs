namespace GpuAdmm.Solvers;

/// <summary>
/// Chooses the weight for denoising a whole picture by least squares, and the regulariser if asked: a guess from the noise, then
/// a search for the least error. It works on a sample, whose size is bounded whatever the picture's.
/// </summary>
internal sealed class AutoWeight
{
    // With fewer samples the estimated risk is less reliable than the guess.
    private const int FewestSamples = 512;

    // Noise that is coloured or grows is harder to measure and to test for, so it gets a second and closer look.
    private const int FirstPixels = 1 << 16, FirstBlocks = 1200, ClosePixels = 1 << 18, CloseBlocks = 10_000, MostRepeats = 4;

    // Noise under this share of the typical step between neighbours gets too small a weight to repay that.
    private const double Slight = 0.8;

    // A later candidate is slower, and must lower the error by this share of the noise's.
    private const double Margin = 0.001;

    // The test takes each frame's noise to be new. A sensor's fixed pattern is not, and a shorter step in time would leave it.
    private const int MostHalvings = 2;

    private static readonly Regularizer[] Candidates =
        [Regularizer.Isotropic, Regularizer.Anisotropic, Regularizer.Hessian, Regularizer.Tgv];

    private readonly RestoreOptions options;
    private readonly Shape shape;
    private readonly Holdout? holdout;
    private readonly int threads;
    private readonly CancellationToken cancellation;

    private AutoWeight(NoiseSurvey survey, Shape shape, RestoreOptions options, int threads, CancellationToken cancellation)
    {
        (Survey, this.shape, this.options, this.threads, this.cancellation) = (survey, shape, options, threads, cancellation);
        if (Seen > 0 && survey.Strata.Length > 0 && shape.Length >= FewestSamples && survey.Mosaic.Shape.Rank == shape.Rank)
        {
            int repeats = NeedsCloseLook(survey) ? (int)Math.Clamp(ClosePixels / shape.Length, 1, MostRepeats) : 1;
            holdout = new(survey, Seen / survey.Sigma, repeats);
        }
    }

    public NoiseSurvey Survey { get; }

    /// <summary>
    /// About w·R(u) for each sample, in the caller's units, once a weight has been chosen; 0 if that was not tested.
    /// </summary>
    public double Roughness { get; private set; }

    // The picture cannot hold more noise than was measured.
    private double Seen => Math.Min(Survey.Level / Survey.Mosaic.Unit, Survey.Sigma);

    /// <summary>The options' weight, or else the best.</summary>
    public static WeightChoice Choose<T>(SampleSource<T> source, RestoreOptions options, int threads,
        CancellationToken cancellation)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (options.Weight is { } given)
        {
            return new(given, null);
        }
        var search = Prepare(source, options, threads, cancellation);
        var choice = search.Choose();
        search.holdout?.Release();
        search.Survey.Mosaic.Release();
        return choice;
    }

    public static AutoWeight Prepare<T>(SampleSource<T> source, RestoreOptions options, int threads,
        CancellationToken cancellation)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        cancellation.ThrowIfCancellationRequested();
        return new(Measure(source, options, threads), source.Shape, options, threads, cancellation);
    }

    /// <summary>
    /// The noise, from a sample that is a small enough share of a large picture for the choice to cost under one solve.
    /// </summary>
    public static NoiseSurvey Measure<T>(SampleSource<T> source, RestoreOptions options, int threads)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        long pixels = source.Shape.Pixels, first = Math.Clamp(pixels / 32, FirstPixels, 2 * FirstPixels);
        long close = pixels < 3 * ClosePixels ? ClosePixels : Math.Min(pixels / 8, ClosePixels);
        NoiseSurvey survey = new(Mosaic.Of(source, first), options, FirstBlocks, threads);
        if (survey.IsRiddled && survey.Mosaic.KnownByChannel() is [_, _, ..] known)
        {
            SampleSource<float> signal = new(known, new(known.Length)) { Units = (survey.Mosaic.Origin, survey.Mosaic.Unit) };
            survey.Mosaic.Release();
            return new(Mosaic.Of(signal, first), options, FirstBlocks, threads);
        }
        if (!NeedsCloseLook(survey))
        {
            return survey;
        }
        survey.Mosaic.Release();
        return new(Mosaic.Of(source, close), options, (int)(CloseBlocks * close / ClosePixels), threads);
    }

    public WeightChoice Choose()
    {
        bool choosesKind = options.Regularizer == Regularizer.Auto,
            choosesStep = options is DenoiseOptions { ChooseTimeStep: true };
        Outcome best = Test(new()
        {
            Regularizer = choosesKind ? Candidates[0] : options.Regularizer,
            Spacing = options.Spacing ?? (choosesStep ? [1, 1, 1] : null),
            SeparateChannels = options.SeparateChannels,
        });
        for (int halvings = 0; choosesStep && halvings < MostHalvings; halvings++)
        {
            if (!Improves(best.Model with { Spacing = [best.Model.Spacing![0] / 2, .. best.Model.Spacing.Skip(1)] }))
            {
                break;
            }
        }
        foreach (var kind in choosesKind ? Candidates[1..] : [])
        {
            Improves(best.Model with { Regularizer = kind });
        }
        // Where more noise is claimed than was seen, the guess makes up for it.
        double level = Survey.Level, unit = Survey.Mosaic.Unit, guess = Guess(best.Model) * level, seen = Seen * unit / level;
        Roughness = best.Roughness * unit * unit;
        double weight = Seen > 0 ? Math.Max(best.Verdict.Weight / Seen * level, guess * (1 - seen * seen)) : guess;
        return WeightChoice.For(weight, Survey) with
        {
            Regularizer = choosesKind ? best.Model.Regularizer : null,
            Spacing = choosesStep ? [.. best.Model.Spacing!] : null,
        };

        bool Improves(DenoiseOptions model)
        {
            Outcome next = Test(model);
            best = next.Verdict.Risk < best.Verdict.Risk - Margin ? next : best;
            return best == next;
        }
    }

    private static bool NeedsCloseLook(NoiseSurvey survey) => !survey.IsPlain && survey.Sigma >= Slight;

    /// <summary>A model at its best weight, or at that of the regulariser which it weighs like.</summary>
    private Outcome Test(DenoiseOptions model)
    {
        var like = model with { Regularizer = Regulariser.Of(model.Regularizer).WeighsLike ?? model.Regularizer };
        double guess = Guess(like) * Seen;
        if (holdout is null || guess == 0)
        {
            return new(model, new(guess, 0), 0);
        }
        // Noise that is slight beside the picture's own steps has a weight that falls with its square.
        var (step, start) =
            Survey.Sigma < Slight ? (1.5, 0.8 * Survey.Sigma) : (IsLine(like) || Survey.Colour > 0 ? 1.5 : 1.25, 1);
        var verdict = Try(like, trial => holdout.Search(trial, guess, step, start));
        if (like.Regularizer != model.Regularizer && options.Regularizer == Regularizer.Auto)
        {
            verdict = Try(model, trial => holdout.Judge(trial, verdict.Weight, steps: 16));
        }
        return new(model, verdict, holdout.Roughness);
    }

    // Along one axis the best weight is larger, and depends far more on the signal.
    private bool IsLine(DenoiseOptions model) =>
        Spacing.Of(model.Spacing) is var spacing && spacing.Steepness(Grid.Of(shape)) * spacing.Finest(Grid.Of(shape)) < 1.25;

    /// <summary>The usual best weight over the noise's level. It is the noise at low frequencies that counts.</summary>
    private double Guess(DenoiseOptions model) =>
        shape.Pixels == 1 ? 0 : (IsLine(model) ? 1.41 : 0.79) * Survey.Amplitude(ring: 1)
        * Regulariser.Of(model.Regularizer).WeightScale(Grid.Of(shape, model.SeparateChannels), Spacing.Of(model.Spacing), 0.4);

    private Verdict Try(DenoiseOptions model, Func<Trial, Verdict> test)
    {
        Device device = Device.Cpu with { Threads = threads };
        if (!model.IsPlain)
        {
            return test((noisy, result, weight, steps) => ModelDenoising.Run<float>(noisy, result, holdout!.Shape,
                model with { Weight = weight, Tolerance = 0.005, MaxIterations = 4 * steps }, device, null, null, cancellation));
        }
        using DenoisePlan<float> plan = new(PlanKey.Of(device, holdout!.Shape, model));
        return test((noisy, result, weight, steps) =>
        {
            plan.Start(noisy, weight, model);
            plan.Sketch(steps, cancellation);
            plan.ReadImage(result);
        });
    }

    private sealed record Outcome(DenoiseOptions Model, Verdict Verdict, double Roughness);
}
