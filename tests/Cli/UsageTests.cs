using System.Text.Json;
using GpuAdmm.Cli;
using GpuAdmm.Imaging;

namespace GpuAdmm.Tests;

/// <summary>Wrong command lines, the help, and the reading of option values.</summary>
public class UsageTests : CommandTest
{
    [Theory]
    [InlineData("", "a command is needed")]
    [InlineData("smooth ~/in.png", "'smooth' is not a command")]
    [InlineData("denoise -o ~/out.png", "needs INPUT")]
    [InlineData("denoise ~/in.png", "-o OUTPUT is needed")]
    [InlineData("denoise ~/in.png -o", "'-o'")]
    [InlineData("denoise ~/in.png -o --json", "--output needs a value before --json")]
    [InlineData("denoise ~/*.png --in-place --finish 2", "cannot be used together")]
    [InlineData("compare ~/in.png ~/in.png", "takes one INPUT")]
    [InlineData("compare ~/in.png --plot ~/curves.png", "an .svg file")]
    [InlineData("compare ~/in.png --regularizer tgv", "isotropic or anisotropic")]
    [InlineData("devices extra", "extra")]
    [InlineData("devices --device cpu", "goes with --check")]
    public void AWrongLineExitsWith2(string line, string cause) => AssertRefused(line, cause);

    [Theory]
    [InlineData("--weight 0,1", "decimal point in every locale, and no thousands separator: write 0.1")]
    [InlineData("--weight -1", "0 or more")]
    [InlineData("--weight NaN", "a finite number")]
    [InlineData("--weight 1/0", "a finite number")]
    [InlineData("--weight strong", "takes a number, not 'strong'")]
    [InlineData("--weight 1 --weight 2", "--weight")]
    [InlineData("--wieght 1", "Did you mean --weight?")]
    [InlineData("--weight 1 --sigma 0.1", "cannot go with")]
    [InlineData("--algorithm fast", "primal, dual")]
    [InlineData("--max-iterations 0", "a whole number from 1")]
    [InlineData("--max-iterations 2.5", "a whole number from 1")]
    [InlineData("--relaxation 2", "between 0 and 2")]
    [InlineData("--spacing 1,0", "above 0")]
    [InlineData("--spacing 0,5,1,5", "above 0")]
    [InlineData("--spacing 1,5,1,5", "at most three")]
    [InlineData("--lower-bound 1 --upper-bound 0", "above --upper-bound")]
    [InlineData("--huber-threshold 1", "needs --regularizer huber")]
    [InlineData("--device tpu", "cuda[:N]")]
    [InlineData("--memory 512", "such as 512MB")]
    [InlineData("--memory 1,5GB", "write 1.5GB")]
    [InlineData("--shard 4/4", "counted from 0")]
    [InlineData("--shard 0/2 --finish 2", "cannot be used together")]
    [InlineData("--in-place --skip-existing", "cannot be used together")]
    [InlineData("--format tif", "for an output folder")]
    public void AWrongOptionExitsWith2(string options, string cause) =>
        AssertRefused($"denoise ~/in.png -o ~/out.png {options}", cause);

    [Theory]
    [InlineData("512MB", 512L << 20), InlineData("1.5g", 3L << 29), InlineData("2 GiB", 2L << 30), InlineData("100B", 100)]
    public void SizesArePowersOf1024(string word, long bytes) => Assert.Equal(bytes, new Value("--memory", word).Bytes());

    [Fact]
    public void TheNamesFollowTheLibrarysEnumerations()
    {
        static string[] Spelled<T>() where T : struct, Enum =>
            [.. Enum.GetNames<T>().Select(JsonNamingPolicy.KebabCaseLower.ConvertName)];
        Assert.Equal(Spelled<Algorithm>(), Names.Algorithms);
        Assert.Equal(Spelled<Noise>(), Names.Noises);
        Assert.Equal(Spelled<Regularizer>(), Names.Regularizers);
        Assert.Equal(Spelled<Boundary>(), Names.Boundaries);
        Assert.Equal(Spelled<ReconstructionMethod>(), Names.ReconstructionMethods);
        Assert.Equal(Spelled<Status>(), Names.Statuses);
        Assert.Equal(Enum.GetNames<SampleType>(), Names.SampleTypes, StringComparer.OrdinalIgnoreCase);
    }

    [Fact]
    public void TheHelpHasEveryOptionAndExamplesThatParse()
    {
        string overview = Run("--help").Expect(0).Output;
        foreach (Verb verb in Tool.Verbs)
        {
            string help = Run($"{verb.Name} --help").Expect(0).Output;
            Assert.Contains($"gpu-admm {verb.Examples[0]}", overview);
            Assert.All(verb.Options, flag => Assert.Contains(flag.Name, help));
            foreach (string example in verb.Examples)
            {
                Assert.Contains(example, help);
                var arguments = new Arguments(verb.Declare().Parse(example.Split(' ')[1..]), verb);
                Assert.NotEmpty(new Settings(arguments).Devices);
            }
        }
        Assert.Matches(@"^\d+\.\d+\.\d+", Run("--version").Expect(0).Output);
    }

    [Fact]
    public void MutatedValuesAreRefusedOrAccepted()
    {
        string[] seeds =
            ["0.1", "25/255", "1e-4", "3,1,1", "512MB", "1/4", "cuda:0,cpu", "auto", "-1", "uint16", "gaussian:2", "motion:9,30"];
        string[] pieces =
            ["", "-", "+", ",", ".", "/", ":", "e", "e999", "0", "99999999999999999999", "NaN", "∞", " ", "\n", "\0", "٣", "'"];
        var random = new Random(4);
        int refused = 0, accepted = 0;
        foreach (Verb verb in Tool.Verbs.OfType<RestoreVerb>())
        {
            string[] required = verb.Name switch { "deblur" => ["--psf", "disk:1"], "inpaint" => ["--mask", "nan"], _ => [] };
            // The others name files.
            var valued = verb.Options.Where(flag => flag.Value is not (null or "OUTPUT" or "FILE" or "CLEAN" or "FOLDER"));
            foreach (Flag flag in valued)
            {
                for (int trial = 0; trial < 15; trial++)
                {
                    string seed = seeds[random.Next(seeds.Length)];
                    int at = random.Next(seed.Length);
                    string word = seed[..at] + pieces[random.Next(pieces.Length)] + seed[(at + random.Next(2))..];
                    string[] words = [flag.Name, word, .. required.Contains(flag.Name) ? [] : required];
                    Transcript run = Run($"{verb.Name} ~/absent.png -o ~/out.png", words);

                    // A value that passes gets as far as a missing file.
                    bool passed = run.Code == 1 && run.Messages.Contains("no such file");
                    Assert.True(passed || (run.Code == 2 && run.MessageLines.Length == 2), $"{flag.Name} '{word}': {run}");
                    _ = run.Code == 2 ? refused++ : accepted++;
                }
            }
        }
        Assert.True(refused > 100 && accepted > 20, $"{refused} refused, {accepted} accepted");
    }

    private void AssertRefused(string line, string cause)
    {
        Write("in.png");
        Transcript run = Run(line).Expect(2);
        Assert.Contains(cause, run.MessageLines[0]);
        Assert.Equal(("", 2), (run.Output, run.MessageLines.Length));
        Assert.Equal(["in.png"], Files);
    }
}
