namespace GpuAdmm.Solvers;

/// <summary>Tables that are as large as an image, made lazily on the host.</summary>
internal static class Tabulation
{
    /// <summary>The rows of a function of the row and the column. One array is used for all of them.</summary>
    public static IEnumerable<double[]> Rows(long rows, int width, Func<int, int, double> value)
    {
        var row = new double[width];
        for (int y = 0; y < rows; y++)
        {
            for (int x = 0; x < width; x++)
            {
                row[x] = value(y, x);
            }
            yield return row;
        }
    }
}
