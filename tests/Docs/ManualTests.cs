using System.Text.RegularExpressions;
using GpuAdmm.Cli;

namespace GpuAdmm.Tests;

/// <summary>The manual's links lead somewhere, and its page on the command line matches the tool.</summary>
public partial class ManualTests
{
    public static TheoryData<string> Pages => [.. Manual.Pages];

    [Theory, MemberData(nameof(Pages))]
    public void RelativeLinksLeadToFilesAndHeadings(string page)
    {
        var broken = Link().Matches(InlineCode().Replace(Manual.Prose(page), "")).Select(match => match.Groups["target"].Value)
            .Where(target => !target.Contains(':') && !Exists(page, target));
        Assert.Empty(broken);
    }

    [Fact]
    public void TheCommandLinePageNamesEveryOptionAndNoOther()
    {
        string[] declared = [.. Tool.Verbs.SelectMany(verb => verb.Options).Select(flag => flag.Name), "--help", "--version"];
        var named = Option().Matches(Manual.Prose("docs/command-line.md")).Select(match => match.Value);
        Assert.Equal(declared.Distinct().Order(), named.Distinct().Order());
    }

    [Fact]
    public void TheCommandLinePageNamesEveryCommandAndChoice()
    {
        string page = Manual.Read("docs/command-line.md");
        Assert.All(Tool.Verbs, verb => Assert.Contains($"gpu-admm {verb.Name}", page));
        string[] choices =
        [
            .. Names.Algorithms, .. Names.Noises, .. Names.Regularizers, .. Names.Boundaries, .. Names.ReconstructionMethods,
            .. Names.SampleTypes, .. Names.Precisions,
        ];
        Assert.All(choices, choice => Assert.Contains($"`{choice}`", page));
    }

    private static bool Exists(string page, string target)
    {
        string[] parts = Uri.UnescapeDataString(target).Split('#');
        string file = parts[0].Length == 0 ? page : Path.Combine(Path.GetDirectoryName(page), parts[0]);
        return Path.Exists(Path.Combine(Paths.Root, file)) && (parts.Length == 1 || Anchors(file).Contains(parts[1]));
    }

    /// <summary>The anchors that GitHub gives to a page's headings.</summary>
    private static IEnumerable<string> Anchors(string page) =>
        from line in Manual.Prose(page).Split('\n')
        where line.StartsWith('#')
        let heading = line.TrimStart('#').Trim().ToLowerInvariant().Replace(' ', '-')
        select string.Concat(heading.Where(c => char.IsLetterOrDigit(c) || c is '-' or '_'));

    [GeneratedRegex("""\]\((?<target>[^)\s]+)|(src|href)="(?<target>[^"]+)""")]
    private static partial Regex Link();

    [GeneratedRegex("`[^`]*`")]
    private static partial Regex InlineCode();

    [GeneratedRegex(@"(?<![\w-])--[a-z][a-z-]*")]
    private static partial Regex Option();
}
