using System.Text.RegularExpressions;
using Edge.Simulation;

namespace Edge.Tests.Reporting;

public sealed partial class ReportTests : Scratch
{
    [Fact]
    public void Chromium_draws_the_figures_and_names_stay_text()
    {
        var story = new Story().WithPv(13, _ => 8);
        ReplayResult result = (story with { Site = story.Site with { Name = "</script><img src=x>" } }).Run();
        result.Save(Folder, ReplayResult.Tables([result]), "Simulated.");
        Assert.DoesNotContain("http", File.ReadAllText(In("report.html")));

        string dom = Browse($"file://{In("report.html")}").Out;
        Assert.Equal(5, Regex.Count(dom, "<svg width"));
        Assert.Equal(11, DrawnPath().Count(dom));
        Assert.DoesNotContain("NaN", dom);
        Assert.DoesNotContain("<img", dom);
    }

    [GeneratedRegex("<path class=\"[a-z ]+\" d=\"M")]
    private static partial Regex DrawnPath();
}
