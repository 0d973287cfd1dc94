using Edge.Hardware.Emulation;
using Edge.Hardware.Links;
using Edge.Hardware.Profiles;
using Edge.SiteFiles;
using Edge.Tests.Hardware;
using Microsoft.Extensions.Time.Testing;

namespace Edge.Tests.Service;

/// <summary>The caps that PV and a charger are left at, as the devices see them.</summary>
[Collection(nameof(RealTime))]
public sealed class UnwatchedCapTests : LiveTest
{
    private const double ExportLimitKw = 6.5, ImportLimitKw = 140;

    private readonly int port = FreePort();
    private readonly int chargerPort = FreePort();

    public UnwatchedCapTests() => Write("site.toml", SiteText($"""
        {SunSpecDevices(port)}
        [[load]]
        name = "cars"
        max_kw = 200
        energy_kwh = 1
        from = "00:00"
        until = "00:00"
        profile = "example-load"
        link = "modbus-tcp://127.0.0.1:{chargerPort}?unit=1"
        """).Replace("[site]", $"[site]\nexport_limit_kw = {ExportLimitKw}\nimport_limit_kw = {ImportLimitKw}"));

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Failsafe_and_a_clean_stop_leave_pv_and_a_charger_at_their_caps(bool afterRun)
    {
        Child devices = StartPymodbusDevices(port);
        double? PvLimitKw() => Seen(devices, "limit") is [.., var last] ? last.Value : null;
        var chargerClock = new FakeTimeProvider();
        EmulatedDevice charger = Emulator.Create(SiteFile.Load(SitePath).Loads[0].Device!(), chargerClock);
        charger.Show(0);
        using var stop = new CancellationTokenSource();
        Task serving = Emulator.Serve([charger], stop.Token);
        try
        {
            Wait.ForPort(chargerPort);
            Child edge = StartEdge(afterRun ? "run" : "failsafe", "--site", SitePath);
            if (afterRun)
            {
                Wait.Until(() => PvLimitKw() > ExportLimitKw && charger.CommandKw < ImportLimitKw, "control to move both off their caps");
                edge.Signal("TERM");
            }
            Assert.Equal(0, edge.Finish().Exit);
            Wait.Until(() => PvLimitKw() == ExportLimitKw, "the PV's cap");
            Assert.Equal(ImportLimitKw, charger.CommandKw!.Value, 0.001);

            // The cap outlasts the charger's revert timer.
            chargerClock.Advance(TimeSpan.FromMinutes(5));
            Assert.Equal(ImportLimitKw, charger.CommandKw!.Value, 0.001);
        }
        finally
        {
            await stop.CancelAsync();
            await serving;
        }
    }

    [Fact]
    public void A_sunspec_plants_revert_value_is_its_cap()
    {
        // In model 704, WMaxLimPctRvrt and WMaxLimPctEnaRvrt are at these offsets.
        const int RevertPct = 16, RevertEnabled = 17;
        var unit = new FakeUnit();
        int control = unit.Chain((1, 66), (701, 153), (704, 65))[2];
        DeviceSpec spec = SiteFile.Load(SitePath).Plants[0].Device!();
        IDevice pv = unit.Open(Profile.SunSpec, Role.Pv, _ => spec with { Link = Link.Parse("modbus-tcp://127.0.0.1") });
        unit.WritesOf(pv, 13);
        Assert.Equal((50, 1), (unit.Registers[(1, 3, control + RevertPct)], unit.Registers[(1, 3, control + RevertEnabled)]));
    }
}
