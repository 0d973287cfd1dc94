using System.Text.Json;
using Edge.Solver.Billing;

namespace Edge.Tests.Solver;

/// <summary>A seeded day of quarter hours, with up to three batteries, PV and a flexible load. Resting batteries break no limit.</summary>
internal sealed class RandomBill
{
    public const int Steps = 96;

    private const double Hours = 0.25;

    private readonly Random random;

    public RandomBill(int seed)
    {
        random = new(seed);
        Stores =
            [.. Enumerable.Range(0, random.Next(1, 4)).Select(_ => Battery()), .. Enumerable.Range(0, random.Next(2)).Select(_ => Load())];
        Solver = new(Steps, Stores) { PeakPerKw = random.Next(2) * Between(0.5, 12), PaidPeakKw = random.Next(2) * Between(50, 120) };
        double sunKw = random.Next(3) * Between(40, 120);
        double dip = random.Next(3) == 0 ? Between(0.15, 0.45) : 0.05;
        double fee = random.Next(2) * Between(0.02, 0.12);
        double exportLimitKw = random.Next(2) == 0 ? Between(0, 60) : 1000;
        bool countsByDayOnly = random.Next(3) == 0;
        for (int j = 0; j < Steps; j++)
        {
            double noon = Math.Max(0, -double.CosPi(2.0 * j / Steps));
            double pvKw = sunKw * noon * Between(0.5, 1);
            double price = 0.12 - (0.05 * double.CosPi(4.0 * j / Steps)) - (dip * Math.Pow(noon, 4)) + Between(-0.02, 0.02);
            double netKw = 60 + (50 * noon) + Between(0, 40) - pvKw;
            Solver.Steps[j] = new(Hours, netKw, pvKw, price + fee, price, -exportLimitKw, 220, !countsByDayOnly || noon > 0);
        }
    }

    public Store[] Stores { get; }

    public BillSolver Solver { get; }

    /// <summary>As tests/peers/highs_bill.py takes it.</summary>
    public string ToJson() => JsonSerializer.Serialize(new { Solver.Steps, Solver.PeakPerKw, Solver.PaidPeakKw, Stores });

    private double Between(double min, double max) => min + ((max - min) * random.NextDouble());

    private Store Battery()
    {
        double capacityKwh = Between(20, 300);
        double powerKw = capacityKwh * Between(0.25, 1);
        var battery = new Store(Steps)
        {
            StartKwh = capacityKwh * Between(0.1, 0.9),
            Efficiency = Between(0.88, 0.99),
            WearPerKwh = random.Next(2) * Between(0.005, 0.04),
            LeftoverPerKwh = Between(0, 0.1),
        };
        Array.Fill(battery.Steps, new(-powerKw, powerKw, 0.1 * capacityKwh, 0.9 * capacityKwh));
        return battery;
    }

    private Store Load()
    {
        var load = new Store(Steps);
        (int from, int due) = (random.Next(40), random.Next(60, Steps));
        double powerKw = Between(11, 50);
        double owedKwh = powerKw * (due - from) * Hours * Between(0.2, 0.8);
        for (int j = 0; j < Steps; j++)
            load.Steps[j] = new(0, j >= from && j <= due ? powerKw : 0, j >= due ? owedKwh : 0, owedKwh);
        return load;
    }
}
