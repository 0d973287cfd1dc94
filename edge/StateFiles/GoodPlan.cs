using Edge.Hardware.Files;
using Edge.Import;
using Edge.Series;

namespace Edge.StateFiles;

/// <summary>The plan in force, kept so that a restart needs no plan file.</summary>
internal static class GoodPlan
{
    public static TimeSeries Recall(StateFolder folder)
    {
        try
        {
            return CsvOutput.FromSpans(TextFile.Read(folder.GoodPlan, SeriesFile.MaxMegabytes));
        }
        catch (Exception e) when (e is InputException or FormatException)
        {
            return TimeSeries.Empty;
        }
    }

    public static void Keep(StateFolder folder, TimeSeries plan) => TextFile.Replace(folder.GoodPlan, plan.ToSpans());
}
