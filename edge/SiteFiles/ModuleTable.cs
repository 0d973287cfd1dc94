using Edge.Hardware.Files;
using Edge.Import;
using Edge.Meteo;
using Edge.Series;
using Edge.Site;

namespace Edge.SiteFiles;

/// <summary>PV modules from their parameters, as the CEC module table gives them.</summary>
internal static class ModuleTable
{
    // The whole table is a fifth of this.
    private const int MaxMegabytes = 50;

    // From a single cell to far beyond any module that is made.
    private const double LeastW = 0.1, MostW = 1e5;

    /// <summary>As the CEC table heads them. A site file has them in lower case.</summary>
    public static readonly string[] Parameters = ["I_L_ref", "I_o_ref", "R_s", "R_sh_ref", "a_ref", "alpha_sc"];

    public static readonly Bounds PlausibleNoctC = new(20, 80);

    /// <summary>Null if the values, in the order of <see cref="Parameters"/>, make no module.</summary>
    public static PvModule? Of(double[] values, double noctC)
    {
        var module = new PvModule(new(values[0], values[1], values[2], values[3], values[4]), values[5], noctC);
        bool isPlausible = module.RatedW() is > LeastW and < MostW && PlausibleNoctC.Excess(noctC) == 0;
        return isPlausible ? module : null;
    }

    /// <summary>Reads one row of the table, as SAM and pvlib distribute it.</summary>
    public static PvModule Read(string path, string name)
    {
        string[] lines = TextFile.Read(path, MaxMegabytes).Split('\n');
        string header = Array.Find(lines, line => line.Contains("I_L_ref", StringComparison.OrdinalIgnoreCase))
            ?? throw new InputException($"{path}: no column is headed I_L_ref. Use the CEC module table.");
        char separator = "\t;".FirstOrDefault(header.Contains, ',');
        string[] headings = CsvLayout.Split(header, separator);

        bool IsTheModule(string line) => line.Contains(name, StringComparison.OrdinalIgnoreCase)
            && CsvLayout.Split(line, separator).Contains(name, StringComparer.OrdinalIgnoreCase);
        int row = Array.FindIndex(lines, IsTheModule);
        if (row < 0)
            throw new InputException($"{path}: it has no module {InputException.Quote(name)}. Copy the name from its first column.");
        string[] cells = CsvLayout.Split(lines[row], separator);

        double Value(string heading)
        {
            int column = Array.FindIndex(headings, each => each.Equals(heading, StringComparison.OrdinalIgnoreCase));
            if (!double.TryParse(cells.ElementAtOrDefault(column)?.Replace(',', '.'), out double value))
                throw InputException.At(path, row + 1, $"{heading} is missing or not a number. Correct it.");
            return value;
        }
        return Of([.. Parameters.Select(Value)], Value("T_NOCT"))
            ?? throw InputException.At(path, row + 1, "these parameters make no module. Check the row.");
    }
}
