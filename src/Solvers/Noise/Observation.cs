using System.Globalization;

namespace GpuAdmm.Solvers;

/// <summary>
/// The data, checked and brought to a spread of about 1, so that starting penalties suit any units. Where the model allows
/// they are centred too, so that single precision spends its digits on the picture.
/// </summary>
internal sealed class Observation<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The spread is this multiple of the mean distance from the mean.</summary>
    public const double SpreadPerDeviation = 4;

    /// <param name="input">The samples, channels last.</param>
    /// <param name="shape">Their shape.</param>
    /// <param name="fit">How the result is held to them.</param>
    /// <param name="weights">One for each sample, or none. A sample of weight 0 is ignored, whatever it holds.</param>
    /// <param name="centre">Whether adding a constant to the data only adds a constant to the result.</param>
    /// <param name="dark">The level that photons are counted from. Null means 0, and refuses samples below it.</param>
    [MethodImpl(AggressiveOptimization)]
    public Observation(ReadOnlySpan<T> input, Shape shape, Fit fit, T[] weights, bool centre = true, double? dark = null)
    {
        (Shape, Fit, Weights, Data) = (shape, fit, weights, GC.AllocateUninitializedArray<T>(input.Length));
        double least = double.PositiveInfinity, most = double.NegativeInfinity, sum = 0, count = 0;
        for (int i = 0; i < input.Length; i++)
        {
            if (IsKnown(i))
            {
                double value = double.CreateTruncating(input[i]);
                if (!double.IsFinite(value) || (fit == Fit.Poisson && dark is null && value < 0))
                {
                    throw Refusal(i, value, nameof(input));
                }
                (least, most, sum, count) =
                    (double.MinNative(least, value), double.MaxNative(most, value), sum + value, count + 1);
            }
        }
        if (count == 0)
        {
            throw new ArgumentException("Every pixel is missing or has a weight of 0, so there is nothing to restore from.");
        }
        if (!double.IsFinite(sum) || !T.IsFinite(T.CreateTruncating(most - least)))
        {
            throw new ArgumentException("The input's samples are too large for this precision.", nameof(input));
        }
        double mean = double.CreateTruncating(T.CreateTruncating(Math.Clamp(sum / count, least, most))), deviation = 0;
        for (int i = 0; i < input.Length; i++)
        {
            deviation += IsKnown(i) ? Math.Abs(double.CreateTruncating(input[i]) - mean) : 0;
        }
        ChooseUnits(least, most, mean, deviation / count, centre, dark);
        for (int i = 0; i < input.Length; i++)
        {
            Data[i] = T.CreateTruncating(Normalised(IsKnown(i) ? double.CreateTruncating(input[i]) : mean));
        }
        IsComplete = count == input.Length;
        for (int channel = 0; channel < shape.Channels && !IsComplete; channel++)
        {
            FillHoles(channel);
        }
        IsWeighted = weights.Length > 0;
        IsFlat = Data.AsSpan(shape.Channels).SequenceEqual(Data.AsSpan(..^shape.Channels));
        TypicalWeight = weights.Length > 0 ? weights.Sum(double.CreateTruncating) / count : 1;
    }

    /// <summary>One whose samples stay on their device.</summary>
    public Observation(ResidentImage<T> input, RestoreOptions options) : this(input.Shape, (Fit)options.Noise, isWeighted: false)
    {
        var ranges = input.Ranges();
        double least = ranges.Min(range => range.Least), most = ranges.Max(range => range.Most);
        Require.That(Fit != Fit.Poisson || options.Offset is not null || least >= 0, nameof(input),
            $"The input has a sample of {least}; Poisson data cannot be negative, unless they have an offset.");
        double mean = double.CreateTruncating(T.CreateTruncating(least + input.Spread(least)[Spread<T>.Total] / Shape.Length));
        ChooseUnits(least, most, mean, input.Spread(mean)[Spread<T>.TotalSize] / Shape.Length, centre: true, options.Offset);
        (Resident, IsComplete, IsFlat) = (input, true, Array.TrueForAll(ranges, range => range.Least == range.Most));
    }

    private Observation(Shape shape, Fit fit, bool isWeighted) =>
        (Shape, Fit, IsWeighted, Data, Weights, Scale, TypicalWeight) = (shape, fit, isWeighted, [], [], 1, 1);

    public Shape Shape { get; }

    public Fit Fit { get; }

    /// <summary>(f − Offset) / Scale, and its channel's mean where f is not known.</summary>
    public T[] Data { get; }

    /// <summary>What stands in for <see cref="Data"/>, if the samples are on a device.</summary>
    public ResidentImage<T>? Resident { get; }

    public T[] Weights { get; }

    public bool IsWeighted { get; }

    /// <summary>Whether each channel is constant.</summary>
    public bool IsFlat { get; }

    /// <summary>Whether some sample is below 0.</summary>
    public bool IsSigned { get; private set; }

    public double Offset { get; private set; }

    public double Scale { get; private set; }

    /// <summary>The least of <see cref="Data"/>.</summary>
    public double Least { get; private set; }

    public double Most { get; private set; }

    public double Mean { get; private set; }

    /// <summary>Whether every sample is known.</summary>
    public bool IsComplete { get; }

    /// <summary>The mean weight of the known samples.</summary>
    public double TypicalWeight { get; }

    /// <summary>The caller's objective in one of ours.</summary>
    public double ObjectiveUnit => Fit == Fit.Gaussian ? Scale * Scale : Scale;

    /// <summary>The bytes that it holds on the host.</summary>
    public long Bytes => (IsWeighted ? 2 : 1) * Shape.Length * Unsafe.SizeOf<T>();

    /// <summary>The input, with the options' noise and pixel weights.</summary>
    public static Observation<T> Of(ReadOnlySpan<T> input, Shape shape, RestoreOptions options, bool centre = true) =>
        new(input, shape, (Fit)options.Noise, SampleWeights.Of<T>(shape, options.PixelWeights.Span), centre, options.Offset);

    /// <summary>One without samples, for a model whose memory is to be counted.</summary>
    public static Observation<T> Blank(Shape shape, Fit fit, bool isWeighted) => new(shape, fit, isWeighted);

    public static Observation<T> Blank(Shape shape, RestoreOptions options) =>
        new(shape, (Fit)options.Noise, !options.PixelWeights.IsEmpty);

    [MethodImpl(AggressiveInlining)]
    public bool IsKnown(int sample) => Weights.Length == 0 || Weights[sample] > T.Zero;

    /// <summary>Puts the normalised samples in a field.</summary>
    public void Load(Backend<T> backend, Field<T> target)
    {
        if (Resident is not null && backend is GpuBackend<T> device)
        {
            Resident.Load(device, target, Offset, Fit == Fit.Poisson ? 0 : double.NegativeInfinity, Scale);
            return;
        }
        backend.Upload(Data, target, Shape.Channels);
    }

    private void ChooseUnits(double least, double most, double mean, double deviation, bool centre, double? dark)
    {
        (Offset, IsSigned) = (Fit == Fit.Poisson ? dark ?? 0 : centre ? mean : 0, least < 0);
        Scale = deviation > 0 ? SpreadPerDeviation * deviation : mean != 0 ? Math.Abs(mean) : 1;
        (Least, Most, Mean) = (Normalised(least), Normalised(most), Normalised(mean));
    }

    // A running mean is exact on a flat channel. So a flat picture starts at its optimum of 0, where no other start could
    // ever show a small relative gap.
    private void FillHoles(int channel)
    {
        var (mean, known) = (0.0, 0);
        for (int i = channel; i < Data.Length; i += Shape.Channels)
        {
            mean += IsKnown(i) ? (double.CreateTruncating(Data[i]) - mean) / ++known : 0;
        }
        for (int i = channel; i < Data.Length && known > 0; i += Shape.Channels)
        {
            Data[i] = IsKnown(i) ? Data[i] : T.CreateTruncating(mean);
        }
    }

    [MethodImpl(AggressiveInlining)]
    private double Normalised(double value) => (Fit == Fit.Poisson && value < Offset ? 0 : value - Offset) / Scale;

    private static ArgumentException Refusal(int sample, double value, string name) => new(double.IsFinite(value)
        ? string.Create(
            CultureInfo.InvariantCulture,
                $"Sample {sample} of the input is {value}; Poisson data cannot be negative, unless they have an offset.")
        : $"Sample {sample} of the input is {(double.IsNaN(value) ? "NaN" : "infinite")}; every known sample must be finite.",
            name);
}
