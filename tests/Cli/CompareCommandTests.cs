using System.Text.Json;
using System.Xml.Linq;

namespace GpuAdmm.Tests;

/// <summary>The four algorithms side by side.</summary>
public class CompareCommandTests : CommandTest
{
    [Fact]
    public void AllFourReachTheOptimumTogether()
    {
        var image = ReferenceCases.Image("rof");
        Write("in.npy", image.Numbers("input"), image.Shape());
        JsonElement[] lines = Run("compare ~/in.npy -w 0.1 --tolerance 1e-7 --json").Expect(0).Json;
        Assert.Equal(["primal", "dual", "primal-dual", "swapped"], lines.Select(line => line.Text("algorithm")));
        Assert.All(lines, line =>
        {
            Assert.Equal(1, line.Number("objective") / image.Number("objective"), 1e-6);
            Assert.InRange(line.Number("distance"), 1e-18, 1e-12);
        });
    }

    [Fact]
    public void TheTableAndThePlotShowTheSteps()
    {
        Write("a&b.png");
        string table = Run("compare ~/a&b.png -w 0.3 --penalty 2 --max-iterations 11 --plot ~/curves.svg").Expect(0).Output;
        Assert.Equal(["1", "2", "4", "8", "11"],
            table.Split('\n').Select(row => row.Split(' ')[0]).Where(first => int.TryParse(first, out _)));

        XElement[] elements = [.. XDocument.Load(Folder["curves.svg"]).Descendants()];
        Assert.Contains(elements, element => element.Value == "a&b.png: weight 0.3, fixed penalty 2, on cpu");
        Assert.Equal(2 * 4, elements.Count(element => element.Attribute("points")?.Value.Split(' ').Length == 11));
    }

    [Fact]
    public void ASolvedProblemHasNothingToCompare()
    {
        Write("in.png");
        Assert.Contains("nothing to compare", Assert.Single(Run("compare ~/in.png -w 0").Expect(1).MessageLines));
    }
}
