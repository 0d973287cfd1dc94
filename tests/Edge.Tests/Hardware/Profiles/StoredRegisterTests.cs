using Edge.Hardware.Profiles;
using Edge.StateFiles;

namespace Edge.Tests.Hardware.Profiles;

/// <summary>Registers that a device stores, and that wear out.</summary>
public sealed class StoredRegisterTests : Scratch
{
    private readonly FakeUnit unit = new();

    [Fact]
    public void An_unchanged_limit_is_written_again_only_to_renew_it_or_after_a_release()
    {
        IDevice pv = unit.Open(FakeUnit.BuiltIn("huawei-sun2000"));
        unit.WritesOf(pv, 5);
        unit.Clock.Advance(TimeSpan.FromSeconds(599));
        Assert.Empty(unit.WritesOf(pv, 5));
        unit.Clock.Advance(TimeSpan.FromSeconds(1));
        Assert.Equal(["1/6 40125: 01F4"], unit.WritesOf(pv, 5));
        Assert.Equal(["1/6 40125: 0190"], unit.WritesOf(pv, 4));
        unit.WritesOf(pv, null);
        Assert.Equal(["1/6 40125: 0190"], unit.WritesOf(pv, 4));
    }

    [Fact]
    public void A_limit_does_not_expire_on_a_plant_that_has_a_fallback()
    {
        IDevice pv = unit.Set(42019, "0 003C").Open(FakeUnit.BuiltIn("huawei-sun2000"), change: spec => spec with { RestKw = 3 });
        Assert.Equal("1/16 42019: 0000 0000", unit.WritesOf(pv, 5)[0]);
    }

    [Fact]
    public void A_stored_enable_of_model_704_is_written_once()
    {
        int[] at = unit.Chain((1, 66), (701, 153), (704, 65));
        IDevice pv = unit.Set(at[0] + 2, "534D 4100").Open(Profile.SunSpec, Role.Pv);
        string[] writes = [.. new double?[] { 5, 5, null, 4 }.SelectMany(kw => unit.WritesOf(pv, kw))];
        Assert.Equal($"1/16 {at[2] + 14}: 0001", Assert.Single(writes, write => write.Contains($" {at[2] + 14}:")));
    }

    [Fact]
    public void Flash_writes_are_counted_across_restarts()
    {
        IDevice Restarted() => unit.Open(FakeUnit.BuiltIn("victron-ess"),
            change: spec => spec with { FlashWritesPerDay = 4, Notes = NotesFile.Open(new(Folder), spec) });
        for (int writes = 1; writes <= 4; writes++)
        {
            unit.WritesOf(Restarted(), int.IsOddInteger(writes) ? 1 : null);
            Wait.Until(() => Directory.GetFiles(Folder, "*.json").Any(path => File.ReadAllText(path).Contains($":{writes}}}")), "notes");
        }
        Assert.Contains("used up", Assert.Throws<DeviceException>(() => unit.WritesOf(Restarted(), 1)).Message);
        unit.Clock.Advance(TimeSpan.FromHours(25));
        Assert.NotEmpty(unit.WritesOf(Restarted(), 1));
    }
}
