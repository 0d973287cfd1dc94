using System.Text.Json;

namespace Edge.Tests.Simulation;

/// <summary>The binary on replays of a measured feeder. Figures are worked out from its CSV, and its summary must agree.</summary>
public sealed class ScenarioTests : Scratch
{
    [Fact]
    public void A_falling_ceiling_is_met_by_curtailing_where_the_battery_alone_fails()
    {
        Day day = Simulate("bound-drop");
        Assert.InRange(day.RmseKw.Noted("RMSE, kW"), 0, 0.1);
        Assert.InRange(day.ErrorsKw.Max(Math.Abs).Noted("max, kW"), 0, 0.5);
        Assert.InRange(day.CurtailedKwh.Noted("curtailed, kWh"), 1, 42);
        Assert.All(day.Rows.Skip(239), row => Assert.InRange(row[6], 10, 56));

        Day alone = Simulate("bound-drop", "battery-only");
        Assert.True(alone.RmseKw.Noted("battery only RMSE, kW") > 1);
        Assert.Equal(0, alone.CurtailedKwh, 1e-9);
        Assert.Equal(11.66, Simulate("bound-drop", "none").RmseKw, 0.01);
    }

    [Fact]
    public void An_easy_day_curtails_nothing()
    {
        Day day = Simulate("easy-day");
        Assert.InRange(day.RmseKw.Noted("RMSE, kW"), 0, 0.1);
        Assert.InRange(day.CurtailedKwh.Noted("curtailed, kWh"), 0, 1);
    }

    [Fact]
    public void A_shortfall_is_announced_ahead_and_the_floor_holds()
    {
        Day day = Simulate("battery-empty");
        Assert.InRange(day.OffPlanKwh.Noted("off plan, kWh"), 0, 300);
        Assert.True(day.Rows.Min(row => row[6]) >= 10);
        double announcedH = day.Summary.GetProperty("shortfall_announced").GetDateTimeOffset().TimeOfDay.TotalHours;
        Assert.True(((Array.FindIndex(day.ErrorsKw, kw => kw > 1) / 12.0) - announcedH).Noted("notice, h") >= 1);
    }

    [Fact]
    public void A_big_plant_is_curtailed_nearly_as_well_as_with_foresight()
    {
        Day days = Simulate("big-pv");
        Assert.InRange(days.OffPlanKwh.Noted("off plan, kWh"), 4049, 4260);
        Assert.InRange(days.CurtailedKwh.Noted("curtailed, kWh"), 0, 1150);
    }

    [Theory]
    [InlineData("")]
    [InlineData("[[battery]]\nname = \"b\"\ncapacity_kwh = 20\npower_kw = 10\n")]
    public void Resources_that_are_small_beside_the_loads_own_moves_are_not_taken_for_a_runaway(string battery)
    {
        string day = Need.Shared("scenarios/easy-day");
        Write("site.toml", $"""
            plan.file = "{day}/plan.csv"
            forecast.file = "{day}/forecast.csv"
            simulation.measured = "{day}/measured.csv"
            simulation.meter_noise_kw = {(battery == "" ? 0 : 1)}
            {battery}
            [[pv]]
            name = "roof"
            peak_kw = 13
            """);
        Assert.Equal(0, Edge("simulate", "--site", In("site.toml"), "--mode", "coordinated", "--out", In("out")).Exit);
        // Until the meter has proved itself, it may be put on trial.
        Assert.InRange(
            JsonDocument.Parse(File.ReadAllText(In("out/summary.json"))).RootElement.GetProperty("fallback_s").GetDouble(), 0, 30);
    }

    [Fact]
    public void The_demo_prints_three_tables_and_writes_its_report()
    {
        Outcome outcome = StartEdge("simulate").Finish();
        Assert.Equal(0, outcome.Exit);
        Assert.All(["Tracking error", "No control", "Battery only", "SOC and curtailment", "Iterations"],
            text => Assert.Contains(text, outcome.Out));
        Assert.InRange(Read(In("edge-demo")).RmseKw, 0, 0.1);
        string first = File.ReadAllText(In("edge-demo/intervals.csv"));
        StartEdge("simulate").Finish();
        Assert.Equal(first, File.ReadAllText(In("edge-demo/intervals.csv")));
    }

    private Day Simulate(string scenario, string mode = "coordinated")
    {
        Outcome outcome = StartEdge("simulate", "--site", Need.Shared($"scenarios/{scenario}/site.toml"), "--mode", mode, "--out", In(mode))
            .Finish(120);
        Assert.True(outcome.Exit == 0, outcome.Error);
        return Read(In(mode));
    }

    private static Day Read(string folder)
    {
        var day = new Day(
            [.. File.ReadLines($"{folder}/intervals.csv").Skip(1).Select(line => line.Split(',')[1..].Select(double.Parse).ToArray())],
            JsonDocument.Parse(File.ReadAllText($"{folder}/summary.json")).RootElement);
        Assert.All(day.Rows, row => Assert.Equal(row[1], row[2] + row[3] - row[4], 1e-4));
        Assert.Equal(day.RmseKw, day.Summary.GetProperty("rmse_kw").GetDouble(), 1e-4);
        Assert.Equal(day.OffPlanKwh, day.Summary.GetProperty("deviation_kwh").GetDouble(), 1e-2);
        Assert.Equal(day.CurtailedKwh, day.Summary.GetProperty("curtailed_kwh").GetDouble(), 1e-2);
        Assert.Equal(0, day.Summary.GetProperty("soc_violation_pct").GetDouble());
        return day;
    }

    private sealed record Day(double[][] Rows, JsonElement Summary)
    {
        public double[] ErrorsKw => [.. Rows.Select(row => row[1] - row[0])];

        public double RmseKw => Math.Sqrt(ErrorsKw.Average(kw => kw * kw));

        public double OffPlanKwh => ErrorsKw.Sum(Math.Abs) / 12;

        public double CurtailedKwh => Rows.Sum(row => row[5] - row[4]) / 12;
    }
}
