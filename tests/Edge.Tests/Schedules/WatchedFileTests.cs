using Edge.Schedules;

namespace Edge.Tests.Schedules;

public sealed class WatchedFileTests : Scratch
{
    [Fact]
    public void New_content_is_noticed_under_the_same_time_and_length()
    {
        string path = Write("plan.csv", "100");
        DateTime written = File.GetLastWriteTimeUtc(path);
        var file = new WatchedFile(path);
        Assert.Equal([true, false], [file.HasChanged(), file.HasChanged()]);
        File.SetLastWriteTimeUtc(Write("plan.csv", "200"), written);
        Assert.Equal([false, true, false], [file.HasChanged(), file.HasChanged(), file.HasChanged()]);
    }
}
