using Edge.Hardware.Files;
using Edge.Import;

namespace Edge.Site;

/// <summary>A series file, and what the site file says about reading it.</summary>
internal sealed record SeriesSource(string Path, ReadOptions Options, Func<string, InputException>? Blame = null)
{
    /// <summary>The path, for reading. If nothing is there, the error names the place in the site file.</summary>
    public string Found
    {
        get
        {
            if (Blame is not null && !System.IO.Path.Exists(Path))
                throw Blame($"there is no file {Path}. Check the path.");
            return Path;
        }
    }
}
