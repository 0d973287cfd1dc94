namespace Edge.Tests.Hardware.Profiles;

/// <summary>What somebody else left in a device. The plants have 10 kW, and the notes outlive each start.</summary>
public sealed class FindingsTests : Scratch
{
    private readonly FakeUnit unit = new();
    private readonly DeviceNotes notes = new();

    [Theory]
    [InlineData(123, 5, 9, 7)]
    [InlineData(704, 15, 14, 19)]
    public void An_installers_limit_binds_us_outlives_a_crash_and_is_left_as_found(int model, int limit, int enable, int timer)
    {
        int at = unit.Chain((1, 66), (103, 50), (model, 65))[2];
        unit.Set(at + limit, "0046").Set(at + enable, "1");
        IDevice pv = Start("sunspec", Role.Pv);
        foreach ((double? kw, int pct) in new (double?, int)[] { (null, 70), (9, 70), (2, 20) })
        {
            unit.WritesOf(pv, kw);
            Assert.Equal((pct, 1), (Word(at + limit), Word(at + enable)));
        }
        Assert.Contains("70 %", pv.Warning);

        unit.WritesOf(Start("sunspec", Role.Pv), null, lasting: true);
        Assert.Equal((70, 1, 0), (Word(at + limit), Word(at + enable), Word(at + timer)));
    }

    [Theory]
    [InlineData("0046 0 0 0 0")]
    [InlineData("0046 0 000F 0 1")]
    public void A_limit_that_is_disabled_or_about_to_end_binds_nobody(string words)
    {
        int at = unit.Chain((1, 66), (103, 50), (123, 24))[2];
        unit.Set(at + 5, words).WritesOf(Start("sunspec", Role.Pv), 9);
        Assert.Equal(90, Word(at + 5));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Our_own_limit_is_never_taken_for_an_installers(bool stoppedCleanly)
    {
        unit.Set(40125, "03E8").WritesOf(Start("huawei-sun2000", restKw: 3), 2, lasting: stoppedCleanly);
        Assert.Contains("1/6 40125: 03E8", unit.WritesOf(Start("huawei-sun2000"), null));
    }

    [Theory]
    [InlineData(600)]
    [InlineData(1000)]
    public void A_limit_that_was_changed_or_lifted_while_we_were_stopped_is_followed(int tenthsOfPct)
    {
        unit.Set(40125, "02BC").WritesOf(Start("huawei-sun2000"), null, lasting: true);
        unit.Set(40125, $"{tenthsOfPct:X}").WritesOf(Start("huawei-sun2000"), null);
        Assert.Equal(tenthsOfPct, Word(40125));
    }

    [Fact]
    public void A_mode_is_put_back_as_found_even_after_a_crash()
    {
        unit.Set(2902, "2", unit: 100).WritesOf(Start("victron-ess"), 1);
        unit.WritesOf(Start("victron-ess"), 1);
        Assert.Equal(["100/16 2902: 0002"], unit.WritesOf(Start("victron-ess"), null, lasting: true));
        Assert.Empty(unit.WritesOf(Start("victron-ess"), null, lasting: true));
    }

    [Fact]
    public void A_setting_that_the_release_does_not_name_is_put_back_only_when_we_stop()
    {
        IDevice pv = Start("huawei-sun2000");
        unit.Set(42019, "0 003C").WritesOf(pv, 5);
        Assert.Equal(["1/6 40125: 03E8"], unit.WritesOf(pv, null));
        Assert.Equal(["1/16 42019: 0000 003C"], unit.WritesOf(pv, null, lasting: true));
    }

    private int Word(int address) => unit.Registers[(1, 3, address)];

    private IDevice Start(string profile, Role? role = null, double? restKw = null) =>
        unit.Open(FakeUnit.BuiltIn(profile), role, spec => spec with { Notes = notes, RestKw = restKw });
}
