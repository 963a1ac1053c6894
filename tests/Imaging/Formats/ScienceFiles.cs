namespace GpuAdmm.Tests;

/// <summary>The files that science.py writes, made once for all the tests that read them.</summary>
public sealed class ScienceFiles : IDisposable
{
    private readonly TemporaryFolder folder = new();
    private readonly Lazy<string> made;

    public ScienceFiles() => made = new(() => Oracle.TryScript("science.py", "make", folder.Root));

    /// <summary>A file's or a folder's path. Skips the test where the libraries are missing.</summary>
    public string this[string name]
    {
        get
        {
            Oracle.SkipIfMissing(made.Value);
            return folder[name];
        }
    }

    public static void AssertAgree(params string[] arguments)
    {
        string differences = Oracle.TryScript("science.py", arguments);
        Oracle.SkipIfMissing(differences);
        Assert.True(differences == "", differences);
    }

    public void Dispose() => folder.Dispose();
}

[CollectionDefinition(nameof(ScienceFiles))]
public sealed class ScienceFilesUsers : ICollectionFixture<ScienceFiles>;
