using System.Numerics.Tensors;
using Phasor = System.Numerics.Complex;

namespace GpuAdmm.Solvers;

/// <summary>
/// How badly a sinogram contradicts itself, as a function of its axis. A view mirrored about the axis is the view from the other
/// side. Over 360° both were measured. Over 180° the mirrored half must continue the measured one: at the detector's frequency ω,
/// an object of radius r has no angular harmonics beyond r·ω (Vo and others, 2014). Either way the squared mismatch is
/// E(c) = total + Re Σ G(ω)·exp(2iωc), so one pass gives it for every axis c.
/// </summary>
internal sealed class Consistency
{
    /// <summary>
    /// More views are averaged down to so many, or to half as many for a mere check. The work grows as their cube.
    /// </summary>
    private const int MostViews = 256, MostFrequencies = 256;

    private readonly double[] frequencies;
    private readonly Phasor[] cross;
    private readonly double total;

    // About how many independent terms the mismatch is a sum of.
    private readonly double terms;

    /// <param name="views">Even views over 180° or 360°, each a row.</param>
    /// <param name="isFull">Whether they span 360°.</param>
    /// <param name="about">A likely axis, about which the detector is cut to be symmetric; null takes all of it.</param>
    /// <param name="mirrors">False compares opposite views as they are, so that the axis means nothing.</param>
    private Consistency(double[][] views, bool isFull, double? about, bool mirrors = true)
    {
        int detectors = views[0].Length, count = views.Length;
        double radius = about is { } axis ? Math.Max(axis, detectors - axis) : 0.6 * detectors, step = Math.PI / detectors;
        double highest = Math.Min(isFull ? 1.5 : (count - 3) / radius, 1.5);
        frequencies = [.. Enumerable.Range(1, Math.Clamp((int)(highest / step), 1, MostFrequencies)).Select(i => i * step)];
        cross = new Phasor[frequencies.Length];
        // Differences have no step at the detector's ends, and no part of a view's own background.
        double reach = about is { } c ? Math.Min(c, detectors - 1 - c) : double.PositiveInfinity;
        double[] window = [.. Enumerable.Range(0, detectors - 1).Select(d => about is null ? 1
            : Math.Pow(double.SinPi(Math.Clamp((1 - Math.Abs(d + 0.5 - about.Value) / reach) / 0.2, 0, 0.5)), 2))];
        double[][] slopes = Array.ConvertAll(views, view =>
        {
            var slope = new double[detectors - 1];
            TensorPrimitives.Subtract<double>(view.AsSpan(1), view.AsSpan(..^1), slope);
            TensorPrimitives.Multiply<double>(slope, window, slope);
            return slope;
        });
        Phasor[] turns = [.. Enumerable.Range(0, 2 * count).Select(k => Phasor.FromPolarCoordinates(1, -Math.PI * k / count))];
        var (cosines, sines, spectrum) = (new double[detectors - 1], new double[detectors - 1], new Phasor[count]);
        for (int f = 0; f < frequencies.Length; f++)
        {
            double omega = frequencies[f];
            for (int d = 0; d < cosines.Length; d++)
            {
                (sines[d], cosines[d]) = Math.SinCos(omega * (d + 0.5));
            }
            // Integrating again whitens the noise, but for the lowest frequencies, where flat fields err.
            Phasor integral = -Phasor.ImaginaryOne / double.Hypot(2 * Math.Sin(omega / 2), 4 * step);
            for (int v = 0; v < count; v++)
            {
                spectrum[v] = integral * new Phasor(TensorPrimitives.Dot<double>(slopes[v], cosines),
                    -TensorPrimitives.Dot<double>(slopes[v], sines));
            }
            var (sum, energy) = isFull ? Opposites(spectrum, mirrors) : Harmonics(spectrum, turns, radius * omega);
            (cross[f], total, terms) =
                (sum, total + energy, terms + (isFull ? count / 2 : Math.Max(count - radius * omega, 0)) / 2);
        }
    }

    /// <summary>Where a sinogram's axis is.</summary>
    /// <param name="Center">The detector index.</param>
    /// <param name="Mismatch">What is left of the contradiction there: 0 for none, and about 1 between unrelated views.</param>
    /// <param name="Evidence">How much larger it is at the scan's own axis, in units of what one term adds to it: a χ².</param>
    public readonly record struct Fit(double Center, double Mismatch, double Evidence);

    /// <summary>The axis that fits best, or null if the views span less than 180° and the fan. Nothing may be missing.</summary>
    public static Fit? FindCenter(Readings readings, ScanGeometry scan, bool isCheck = true)
    {
        Fit? fit = null;
        for (int round = 0; round < (scan.Fan is null ? 3 : 5); round++)
        {
            ScanGeometry likely = fit is { } last ? scan.WithCenter(last.Center) : scan;
            if (Rebin(readings, likely, isCheck ? MostViews / 2 : MostViews) is not var (views, isFull))
            {
                return null;
            }
            Consistency mismatch = new(views, isFull, fit?.Center);
            double margin = (isFull ? 0.04 : 0.2) * (scan.Detectors - 1),
                near = fit is null ? scan.Detectors : 0.05 * scan.Detectors + 1;
            double start = fit?.Center ?? scan.Center;
            double center = mismatch.Least(Math.Max(start - near, margin), Math.Min(start + near, scan.Detectors - 1 - margin));
            fit = new(center, mismatch.At(center) / mismatch.total,
                (mismatch.At(scan.Center) / mismatch.At(center) - 1) * mismatch.terms);
            if (round > 0 && Math.Abs(center - start) < 0.02)
            {
                break;
            }
        }
        return double.IsFinite(fit!.Value.Mismatch) ? fit : null;
    }

    /// <summary>
    /// Whether the second half of the views mirrors the first, and would not do so by a symmetric object alone, as it does when a
    /// parallel beam has gone all the way round.
    /// </summary>
    public static bool TurnsFully(Readings readings)
    {
        ScanGeometry full = new(new(readings.Detectors, readings.Views),
            [.. Enumerable.Range(0, readings.Views).Select(v => 360.0 * v / readings.Views)]);
        if (Rebin(readings, full, MostViews / 4) is not var (views, _))
        {
            return false;
        }
        Consistency mirrored = new(views, true, null), plain = new(views, true, null, mirrors: false);
        return mirrored.At(mirrored.Least(0.2 * readings.Detectors, 0.8 * readings.Detectors)) < 0.2 * plain.total
            && plain.total > 0;
    }

    /// <summary>The axis about which the views' centres of mass swing. It needs the whole object in view, but not 180°.</summary>
    public static double CenterOfMass(Readings readings, ScanGeometry scan)
    {
        var (masses, moments) = (new double[scan.Views], new double[scan.Views]);
        for (int d = 0; d < scan.Detectors; d++)
        {
            TensorPrimitives.Add<double>(masses, readings.Row(d), masses);
            TensorPrimitives.MultiplyAdd<double>(readings.Row(d), d, moments, moments);
        }
        // Least squares for c + a·cos θ + b·sin θ: what the sinusoids leave of a constant weighs the views.
        double[] cos = [.. scan.Angles.Select(angle => double.CosPi(angle / 180))],
            sin = [.. scan.Angles.Select(angle => double.SinPi(angle / 180))];
        double[] weights = [.. Enumerable.Repeat(1.0, scan.Views)];
        foreach (var (from, along) in new[] { (sin, cos), (weights, cos), (weights, sin) })
        {
            TensorPrimitives.MultiplyAdd<double>(along,
                -TensorPrimitives.Dot<double>(from, along) / TensorPrimitives.SumOfSquares<double>(along), from, from);
        }
        return weights.Select((weight, v) => weight * moments[v] / masses[v]).Sum() / weights.Sum();
    }

    private static (Phasor Cross, double Energy) Opposites(Phasor[] spectrum, bool mirrors)
    {
        var (cross, energy) = (Phasor.Zero, 0.0);
        for (int v = 0; v < spectrum.Length / 2; v++)
        {
            Phasor a = spectrum[v], b = spectrum[v + spectrum.Length / 2];
            (cross, energy) = (cross - 2 * a * b, energy + (mirrors ? Square(a) + Square(b) : Square(a - b)));
        }
        return (cross, energy);
    }

    [MethodImpl(AggressiveOptimization)]
    private static (Phasor Cross, double Energy) Harmonics(Phasor[] spectrum, Phasor[] turns, double limit)
    {
        var (cross, energy) = (Phasor.Zero, 0.0);
        // A Bessel function of the order k dies away a little beyond its argument.
        for (int k = (int)(limit + 1.5 * Math.Cbrt(limit) + 2); k <= spectrum.Length; k++)
        {
            var (ahead, behind) = (Phasor.Zero, Phasor.Zero);
            for (int v = 0, place = 0; v < spectrum.Length; v++, place += place + k < turns.Length ? k : k - turns.Length)
            {
                ahead += spectrum[v] * turns[place];
                behind += spectrum[v] * Phasor.Conjugate(turns[place]);
            }
            (cross, energy) = (cross + (k % 2 == 0 ? 2 : -2) * ahead * behind, energy + Square(ahead) + Square(behind));
        }
        return (cross, energy);
    }

    private static double Square(Phasor value) => value.Real * value.Real + value.Imaginary * value.Imaginary;

    /// <summary>
    /// The views of a parallel beam at even angles, over 360° if the scan has them and else over 180°; or null.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    private static (double[][] Views, bool IsFull)? Rebin(Readings readings, ScanGeometry scan, int most)
    {
        var (first, arc) = RayWeights.Arc(scan.Angles);
        int[] order = [.. Enumerable.Range(0, scan.Views).OrderBy(view => RayWeights.Turn(scan.Angles[view] - first))];
        double[] angles = Array.ConvertAll(order, view => RayWeights.Turn(scan.Angles[view] - first));
        double step = arc / scan.Views,
            fan = double.RadiansToDegrees(Math.Atan(scan.Divergence * Math.Max(scan.Center, scan.Detectors - scan.Center)));
        bool isFull = arc > 360 - 2 * step;
        if (scan.Views < 8 || scan.Detectors < 16 || arc + 1.5 * step < 180 + (isFull ? 0 : 2 * fan))
        {
            return null;
        }
        int fine = (int)Math.Round((isFull ? 360 : 180) / step), group = (fine - 1) / most + 1;
        int count = isFull ? (fine / group + 1) / 2 * 2 : fine / group;
        double start = angles[0] + (isFull ? 0 : fan), pace = (isFull ? 360.0 : 180.0) / (count * group);
        double[][] views = [.. Enumerable.Range(0, count).Select(_ => new double[scan.Detectors])];
        for (int d = 0; d < scan.Detectors; d++)
        {
            // The fan's ray at the angle γ from its middle is a parallel beam's at θ − γ.
            double gamma = Math.Asin(Math.Clamp(scan.Divergence * (d - scan.Center), -0.9, 0.9)),
                tilt = double.RadiansToDegrees(gamma);
            double u = Math.Clamp(scan.Fan is null ? d : scan.Center + Math.Tan(gamma) / scan.Divergence, 0, scan.Detectors - 1);
            int left = Math.Min((int)u, scan.Detectors - 2), next = 0;
            for (int i = 0; i < count * group; i++)
            {
                double angle = isFull
                    ? RayWeights.Turn(start + i * pace + tilt) : Math.Clamp(start + i * pace + tilt, angles[0], angles[^1]);
                for (next = next > 0 && angles[next - 1] > angle ? 0 : next; next < angles.Length && angles[next] <= angle;)
                {
                    next++;
                }
                int before = (next + angles.Length - 1) % angles.Length, after = next % angles.Length;
                double part =
                    RayWeights.Turn(angle - angles[before]) / Math.Max(RayWeights.Turn(angles[after] - angles[before]), 1e-9);
                double At(int view) => double.Lerp(readings[left, order[view]], readings[left + 1, order[view]], u - left);
                views[i / group][d] += double.Lerp(At(before), At(after), Math.Min(part, 1));
            }
        }
        return count < 6 ? null : (views, isFull);
    }

    private double At(double center)
    {
        // The frequencies are the multiples of the first.
        var (sum, turn, phase) = (total, Phasor.FromPolarCoordinates(1, 2 * frequencies[0] * center), Phasor.One);
        foreach (Phasor term in cross)
        {
            sum += (term * (phase *= turn)).Real;
        }
        return Math.Max(sum, 1e-12 * total);
    }

    private double Least(double low, double high)
    {
        double best = low;
        for (double step = 0.5; step > 1e-3; step /= 8)
        {
            best = Enumerable.Range(0, (int)((high - low) / step) + 1).Select(i => low + i * step).MinBy(At);
            (low, high) = (Math.Max(best - step, low), Math.Min(best + step, high));
        }
        return best;
    }
}
