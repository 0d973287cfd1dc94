using Edge.Cycles;

namespace Edge.Tests.Safety;

/// <summary>A BMS that asks for a charge, while the plan wants its 720 kW battery to discharge.</summary>
public sealed class ChargeRequestTests
{
    [Theory]
    [InlineData(500, 72)]
    [InlineData(20, 20)]
    [InlineData(0, 0)]
    public void The_request_outranks_the_plan_within_the_bms_limit_and_ends_with_it(double limitKw, double chargeKw)
    {
        Rig rig = Asking(limitKw).Run(60);
        Assert.Equal(chargeKw, rig.HeldKw[1]!.Value, 1e-6);
        rig.Reads = (_, reading) => reading;
        Assert.True(rig.Run(60).HeldKw[1] < 0);
    }

    [Fact]
    public void A_battery_on_hold_stays_at_rest()
    {
        Rig rig = Asking(500).Run(60);
        rig.Order(Ask.Hold);
        Assert.Equal(0, rig.Run(5).HeldKw[1]);
    }

    private static Rig Asking(double limitKw)
    {
        Rig rig = new Rig(new() { Batteries = [Story.Bess] }).Run(60);
        rig.Reads = (slot, reading) => slot == 1 ? reading with { AsksForCharge = true, ChargeLimitKw = limitKw } : reading;
        return rig;
    }
}
