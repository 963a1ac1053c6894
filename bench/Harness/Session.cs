namespace GpuAdmm.Bench;

/// <summary>What a suite works with: peers, photographs, timing, and the way out for its results.</summary>
internal sealed class Session(bool quick, bool writeDocs) : IDisposable
{
    private readonly SortedSet<string> absent = [], peers = [];
    private readonly DirectoryInfo scratch = Directory.CreateTempSubdirectory("gpu-admm-bench-");
    private Python? python;
    private bool pythonTried;

    /// <summary>Whether to use small sizes, only to see that the suite runs.</summary>
    public bool Quick => quick;

    /// <summary>A folder that lasts as long as the session.</summary>
    public string Scratch => scratch.FullName;

    public void Run(Suite suite)
    {
        absent.Clear();
        peers.Clear();
        suite.Run(this);
        if (absent.Count > 0)
        {
            Console.WriteLine($"Absent: {string.Join("; ", absent)}.");
        }
    }

    /// <summary>Names something that could not be measured, under the suite's tables from now on.</summary>
    public void Absent(string what) => absent.Add(what);

    /// <summary>Names a peer's version, under the suite's tables from now on.</summary>
    public void Credit(string peer) => peers.Add(peer);

    /// <summary>The Python process if it can import all these modules. Otherwise null, and they are named as absent.</summary>
    public Python? Python(params string[] modules)
    {
        var versions = modules.Select(module => (Module: module, Version: StartPython()?.VersionOf(module))).ToArray();
        foreach (var (module, version) in versions)
        {
            _ = version is null ? absent.Add($"Python's {module}") : peers.Add($"{module} {version}".Trim());
        }
        return versions.All(found => found.Version is not null) ? StartPython() : null;
    }

    /// <summary>The usable CUDA and OpenCL devices. The others are named as absent.</summary>
    public DeviceInfo[] Accelerators()
    {
        DeviceInfo[] all = [.. Device.List().Where(info => info.Device.Id.Split(':')[0] is "cuda" or "opencl")];
        foreach (DeviceInfo info in all)
        {
            string name = $"`{info.Device}`";
            _ = info.IsUsable ? peers.Add($"{name} is {info.Name}{(info.IsGpu ? "" : ", not a GPU")}") : absent.Add(name);
        }
        return [.. all.Where(info => info.IsUsable)];
    }

    /// <summary>One of scikit-image's photographs, such as "camera", in [0, 1]. Null if it is absent, and named so.</summary>
    public Picture? Photo(string name)
    {
        foreach (string folder in PhotoFolders().Where(Directory.Exists))
        {
            if (Directory.GetFiles(folder, name + ".*").FirstOrDefault() is { } path)
            {
                return Picture.Read(path);
            }
        }
        Absent($"the photograph {name} (install scikit-image, or set GPU_ADMM_TEST_FILES)");
        return null;
    }

    /// <summary>Each contender's best time in seconds, warm and interleaved; NaN for a null one.</summary>
    public double[] Time(params Contender?[] contenders) => Timing.Interleave(contenders, budgetSeconds: quick ? 0.05 : 3);

    /// <summary>
    /// Times every group of contenders, and then twice again, so that a group's three runs lie minutes apart. The result is
    /// indexed by group and contender.
    /// </summary>
    public Runs[][] TimeThrice(IReadOnlyList<Contender?[]> groups)
    {
        double[][][] runs = [.. Enumerable.Range(0, quick ? 1 : 3)
            .Select(_ => groups.Select(group => Timing.Interleave(group, budgetSeconds: quick ? 0.05 : 0.5)).ToArray())];
        return [.. groups.Select((group, g) => group.Select((_, i) => new Runs([.. runs.Select(run => run[g][i])])).ToArray())];
    }

    /// <summary>Prints a table. With --docs it also goes between the markers of that name; see bench/README.md.</summary>
    public void Publish(string name, Table table)
    {
        Console.WriteLine($"\n{table}");
        string notes = (peers.Count > 0 ? $" With: {string.Join("; ", peers)}." : "")
            + (absent.Count > 0 ? $" Absent: {string.Join("; ", absent)}." : "")
            + (quick ? " Reduced sizes (`--quick`)." : "");
        Replace(name, $"{table}\nMeasured on {Machine.Description}.{notes}\n");
    }

    /// <summary>Saves a plot in artifacts/plots, or with --docs in docs/images, with a link between the markers.</summary>
    public void Publish(string name, Plot plot)
    {
        string folder = Path.Combine(Checkout.Root, writeDocs ? "docs/images" : "artifacts/plots");
        string path = Path.Combine(Directory.CreateDirectory(folder).FullName, name + ".svg");
        File.WriteAllText(path, plot.ToSvg());
        Console.WriteLine($"Plot: {path}");
        Replace(name, $"![{plot.Title}](images/{name}.svg)\n");
    }

    public void Dispose()
    {
        python?.Dispose();
        scratch.Delete(recursive: true);
    }

    private void Replace(string name, string markdown)
    {
        if (writeDocs && !Checkout.ReplaceInDocs(name, markdown))
        {
            Console.Error.WriteLine($"No page under docs/ has the marker <!-- bench:{name} -->.");
        }
    }

    private IEnumerable<string> PhotoFolders()
    {
        if (Environment.GetEnvironmentVariable("GPU_ADMM_TEST_FILES") is { } files)
        {
            yield return Path.Combine(files, "photos");
        }
        if (StartPython()?.VersionOf("skimage") is not null)
        {
            yield return python!.Call("serve", "folder_of", "skimage.data").Value.GetString()!;
        }
        yield return Path.Combine(Checkout.Root, "samples");
    }

    private Python? StartPython()
    {
        if (!pythonTried)
        {
            (pythonTried, python) = (true, Bench.Python.Start(Scratch));
        }
        return python;
    }
}
