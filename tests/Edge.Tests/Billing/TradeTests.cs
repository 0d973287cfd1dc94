using Edge.Reporting;
using static Edge.Tests.Billing.Market;

namespace Edge.Tests.Billing;

/// <summary>What the plant did under control for the bill. The battery has 80 kWh between its limits.</summary>
public sealed class TradeTests
{
    // A battery slows down before a SOC limit, so a move that ends there is done about a minute and a half late.
    private const double BrakingKwh = 1.3;

    private static readonly Func<double, double> CheapNightDearEvening = Daily(0.1, (2, 5, 0.02), (18, 21, 0.4));
    private static readonly Tariff WithPeak = new() { ImportFeePerKwh = 0.1, PeakPerKw = 10 };

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void It_buys_in_the_cheap_hours_and_gives_in_the_dear_ones_with_or_without_history(bool hasHistory)
    {
        IntervalRecord[] day = new Market { Price = CheapNightDearEvening, HasHistory = hasHistory }.From(10).Run();
        Assert.Equal(80 / 0.95, day.In(2, 5).Kwh(r => r.BatteryKw), BrakingKwh);
        Assert.Equal(80 * 0.95, day.In(18, 21).Kwh(r => -r.BatteryKw), BrakingKwh);
        Assert.InRange(day.In(5, 18).Kwh(r => Math.Abs(r.BatteryKw!.Value)), 0, BrakingKwh);
    }

    [Fact]
    public void A_spread_that_covers_the_losses_but_not_the_wear_moves_nothing() =>
        Assert.InRange(new Market { Price = Daily(0.1, (18, 21, 0.135)) }.From(10).Run().Kwh(r => r.BatteryKw), 0, 0.1);

    [Theory]
    [InlineData(5)]
    [InlineData(9)]
    [InlineData(50)]
    [InlineData(97)]
    public void From_any_start_nothing_is_sold_cheaply_or_bought_dearly(double socPct)
    {
        IntervalRecord[] day = new Market { Price = Daily(0.05, (0, 3, 0.3)), LoadKw = _ => 5 }
            .With(new() { ImportFeePerKwh = 0.25, ExportPricePerKwh = 0.04 }).From(socPct).Run();
        // What is outside its own limits, the guard may bring back.
        Assert.InRange(day.Kwh(r => -r.GridKw), 0, Math.Max(0, socPct - 90) + 0.1);
        Assert.InRange(day.In(0, 3).Kwh(r => r.BatteryKw), 0, (Math.Max(0, 10 - socPct) / 0.95) + 0.1);
    }

    [Fact]
    public void At_a_constant_negative_price_it_fills_once_and_does_not_cycle()
    {
        IntervalRecord[] day = new Market { Price = _ => -0.05 }.With(new()).Run();
        Assert.InRange(day.Kwh(r => -r.BatteryKw), 0, 0.1);
    }

    [Fact]
    public void Where_export_costs_money_the_sun_is_stored_and_the_rest_curtailed()
    {
        IntervalRecord[] day = new Market { Price = Daily(0.1, (10, 15, -0.05)) }.WithPv(Daily(0, (9, 16, 150))).From(10).Run();
        Assert.InRange(day.In(10, 15).Kwh(r => -r.GridKw), 0, 1);
        Assert.InRange(day.In(10, 15).Kwh(r => r.GridKw), 0, 1);
        Assert.InRange(day.In(10, 15)[^1].SocPct!.Value, 89, 90.1);
        Assert.InRange(day.In(15.1, 16).Kwh(r => r.PvAvailableKw - r.PvKw), 0, 0.1);
    }

    [Fact]
    public void Sun_that_no_earlier_day_had_is_stored_and_not_sold()
    {
        IntervalRecord[] day = new Market().WithPv(hour => hour is >= 11 and < 13 ? 90 : 0).From(10).Run();
        Assert.InRange(day.In(11, 13).Kwh(r => r.BatteryKw), 58, 61);
        Assert.InRange(day.Kwh(r => -r.GridKw), 0, 1);
    }

    [Fact]
    public void On_a_flat_tariff_stored_energy_is_used_and_not_hoarded() =>
        Assert.Equal(80 * 0.95, new Market { Hours = 48 }.From(90).Run().Kwh(r => -r.BatteryKw), BrakingKwh);

    [Fact]
    public void A_load_that_no_earlier_day_had_is_not_made_up_for_with_dear_power()
    {
        var market = new Market { Price = CheapNightDearEvening, LoadKw = hour => hour is >= 18 and < 19 ? 80 : 20 };
        Assert.InRange(market.Run().In(18, 21).Kwh(r => r.BatteryKw), 0, 0.1);
    }

    [Fact]
    public void A_site_that_may_not_sell_stored_energy_still_charges_from_the_grid()
    {
        var market = new Market { Price = CheapNightDearEvening, LoadKw = _ => 10 }.From(10);
        IntervalRecord[] day = market.With(new() { ImportFeePerKwh = 0.1, MaySellStored = false }).Run();
        Assert.InRange(market.Run().Kwh(r => -r.GridKw), 40, 50);
        Assert.InRange(day.Kwh(r => -r.GridKw), 0, 0.1);
        Assert.InRange(day.In(2, 5).Kwh(r => r.BatteryKw), 30, 85);
    }

    [Fact]
    public void Cheap_hours_set_no_new_peak()
    {
        IntervalRecord[] day = new Market { Price = CheapNightDearEvening }.With(WithPeak with { PaidPeakKw = 70 }).From(10).Run();
        Assert.InRange(Bill.PeakKwOf(day), 69, 70.2);
    }

    [Fact]
    public void A_peak_that_is_paid_already_is_not_shaved()
    {
        var market = new Market { LoadKw = Daily(40, (10, 11, 90)) }.From(10);
        Assert.InRange(market.With(WithPeak with { PaidPeakKw = 130 }).Run().In(10, 11).Kwh(r => -r.BatteryKw), 0, 0.1);
        Assert.InRange(Bill.PeakKwOf(market.With(WithPeak).Run()), 40, 60);
    }

    [Fact]
    public void A_short_spike_that_the_quarter_hour_averages_away_is_left_alone()
    {
        var market = new Market { Hours = 2, LoadKw = hour => hour is >= 1.2 and < 1.25 ? 120 : 40 };
        Assert.InRange(market.With(WithPeak with { PaidPeakKw = 70 }).From(10).Run().Kwh(r => Math.Abs(r.BatteryKw!.Value)), 0, 0.1);
    }

    [Fact]
    public void Outside_the_hours_that_count_a_peak_is_free()
    {
        Tariff tariff = WithPeak with { PeakHours = [new(new(7, 0), new(20, 0))] };
        IntervalRecord[] day = new Market { Price = CheapNightDearEvening }.With(tariff).From(10).Run();
        Assert.Equal(80 / 0.95, day.In(2, 5).Kwh(r => r.BatteryKw), BrakingKwh);
        Assert.InRange(Bill.PeakKwOf(day.In(7, 20)), 50, 60);
    }

    [Fact]
    public void Two_batteries_go_the_same_way_and_a_charger_gets_its_energy_in_the_cheap_hours()
    {
        var market = new Market { Price = CheapNightDearEvening }.From(10);
        LoadEntry charger = new("charger", new(0, 22), 50, new(0, 0), new(8, 0));
        IntervalRecord[] day =
            (market with { Site = market.Site with { Batteries = [Bess, Bess with { Name = "b" }], Loads = [charger] } }).Run();
        Assert.InRange(day.In(2, 5).Kwh(r => r.FlexibleKw), 49, 50.5);
        Assert.InRange(day.In(18, 21).Kwh(r => -r.BatteryKw), 150, 154);
    }

    [Fact]
    public void Energy_is_stored_for_a_limit_that_is_known_to_come()
    {
        var market = new Market().From(10);
        MovingLimit limit = new("evening", Bounds.All with { Max = 30 }) { Window = new(new(17, 0), new(19, 0)) };
        IntervalRecord[] day = (market with { Site = market.Site with { Limits = new([limit], TimeZoneInfo.Utc) } }).Run();
        Assert.All(day.In(17, 19), record => Assert.InRange(record.GridKw!.Value, 0, 30.5));
    }
}
