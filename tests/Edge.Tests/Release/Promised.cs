using System.Diagnostics;

namespace Edge.Tests.Release;

/// <summary>The lists in <c>promised/</c>: what release 0.1.0 offered, a name on each line. A new name needs no line.</summary>
internal static class Promised
{
    public static string Folder { get; } = Path.Combine(Need.Repository, "tests/Edge.Tests/Release");

    public static string[] Names(string list) =>
        [.. File.ReadLines(Path.Combine(Folder, "promised", list)).Where(line => line != "" && !line.StartsWith('#'))];

    public static void AreAmong(string list, IEnumerable<string> offered)
    {
        string[] promised = Names(list);
        Assert.NotEmpty(promised);
        string[] missing = [.. promised.Except(offered)];
        Assert.True(missing.Length == 0, $"Release 0.1.0 promised these in {list}, and they are gone:\n  {string.Join("\n  ", missing)}");
    }

    /// <summary>For a running site, which shows some names only after its first solve or interval.</summary>
    public static void ComeToBeAmong(string list, Func<IEnumerable<string>> offered)
    {
        string[] promised = Names(list);
        var seen = new HashSet<string>(offered());
        var waited = Stopwatch.StartNew();
        while (!seen.IsSupersetOf(promised) && waited.Elapsed.TotalSeconds < BlackBox.PatienceS)
        {
            Thread.Sleep(200);
            seen.UnionWith(offered());
        }
        AreAmong(list, seen);
    }
}
