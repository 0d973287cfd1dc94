namespace Edge.Tests.Cycles.Campaign;

/// <summary>Draws a site. Its numbers are round, so that a person can read them.</summary>
internal sealed class SiteDraw(Random random)
{
    private const int LongestDeclaredDelayS = 45;

    public Tale Site(int seed)
    {
        DrawnResource[] batteries = Several(random.OneOf(0, 1, 1, 1, 1, 2, 2, 3), Battery);
        DrawnResource[] plants = Several(random.OneOf(0, 1, 1, 2), Pv);
        DrawnResource[] chargers = Several(random.OneOf(0, 0, 1, 1, 2), Charger);
        if (plants.Length > 0 && random.Chance(0.15))
            plants[^1] = plants[^1] with { IsBehindAgent = true, IsOnlyRead = false, FallbackKw = null, IsReleasedInFallback = false };
        DrawnResource[] resources = [.. batteries, .. plants, .. chargers];
        if (resources.Length == 0)
            return Site(seed);

        double sizeKw = resources.Sum(each => each.RatedKw);
        double importKw = random.Chance(0.8) ? random.Whole(20, 30 + (0.7 * sizeKw)) : double.PositiveInfinity;
        double exportKw = random.Chance(0.7) ? random.OneOf(0, 1, 1, 1) * random.Whole(10, 20 + (0.4 * sizeKw)) : double.PositiveInfinity;
        return new(seed, new(0 - exportKw, importKw), Meter(), resources, []);
    }

    private DrawnResource[] Several(int count, Func<int, DrawnResource> draw) =>
        [.. Enumerable.Range(1, count).Select(number => WithResponse(draw(number)))];

    private DrawnMeter Meter()
    {
        int delayS = Delay();
        int lagS = random.OneOf(0, delayS, random.Next(delayS + 1));
        int averageS = random.OneOf(0, delayS - lagS, random.Next(delayS - lagS + 1));
        double noiseKw = random.OneOf(0, 0.05, 0.3, 0.3, 1, 3);
        return new(lagS, averageS, RefreshS: delayS - lagS - averageS, noiseKw, Declares(delayS));
    }

    private DrawnResource Battery(int number)
    {
        double ratedKw = random.OneOf(20, 720, random.Whole(20, 200), random.Whole(20, 720));
        bool isReleased = random.Chance(0.1);
        return new($"bess{number}", Role.Battery, ratedKw)
        {
            EnergyKwh = random.Whole(0.7 * ratedKw, 4 * ratedKw),
            SocPct = random.Chance(0.3) ? random.OneOf(3, 8, 10, 11, 89, 90, 92, 97) : random.Whole(15, 85),
            IsReleasedInFallback = isReleased,
            FallbackKw = !isReleased && random.Chance(0.25) ? random.Whole(-ratedKw / 2, ratedKw / 2) : null,
            TimedSoc = random.Chance(0.3) ? Timed() : null,
        };
    }

    private TimedSoc Timed()
    {
        int fromS = random.Next(600, 6000);
        Bounds own = DrawnResource.OwnSocPct;
        return new(fromS, fromS + random.Next(300, 3600), random.OneOf(own with { Min = 45 }, own with { Max = 55 }, new Bounds(30, 60)));
    }

    private DrawnResource Pv(int number)
    {
        var plant = new DrawnResource($"pv{number}", Role.Pv, random.Whole(10, 400));
        return random.Chance(0.1) ? plant with { IsOnlyRead = true } : WithFallback(plant);
    }

    private DrawnResource Charger(int number)
    {
        double ratedKw = random.OneOf(11, 22, 50, 150, 300);
        double minKw = random.OneOf(0, 4, Math.Round(0.2 * ratedKw));
        int dueH = random.Next(1, 5);
        return WithFallback(new($"charger{number}", Role.Load, ratedKw)
        {
            MinKw = minKw,
            DueH = dueH,
            EnergyKwh = dueH * random.Whole(minKw + 1, ratedKw),
        });
    }

    private DrawnResource WithFallback(DrawnResource resource) => random.Next(10) switch
    {
        0 => resource with { IsReleasedInFallback = true },
        1 => resource with { FallbackKw = random.Whole(resource.MinKw, resource.RatedKw) },
        _ => resource,
    };

    private DrawnResource WithResponse(DrawnResource resource)
    {
        int delayS = Delay();
        int lagS = random.Chance(0.3) ? random.Next(delayS + 1) : 0;
        double fullRampS = random.OneOf(2, 5, 10, 20, 60, random.Whole(2, 200));
        return resource with
        {
            DelayS = delayS - lagS,
            LagS = lagS,
            DeclaresDelay = Declares(delayS),
            RampKwPerS = random.Chance(0.3) ? Math.Round(resource.RatedKw / fullRampS, 2) : null,
            DeadBandKw = random.Chance(0.25) ? Math.Round(resource.RatedKw * random.OneOf(0.005, 0.01, 0.02), 1) : 0,
        };
    }

    private int Delay() => random.Next(20) switch
    {
        < 9 => random.Next(3),
        < 17 => random.Next(3, Tale.UndeclaredDelayS),
        < 19 => Tale.UndeclaredDelayS,
        _ => random.Next(Tale.UndeclaredDelayS, LongestDeclaredDelayS + 1),
    };

    private bool Declares(int delayS) => delayS > Tale.UndeclaredDelayS || random.Chance(0.5);
}

internal static class Dice
{
    public static bool Chance(this Random random, double share) => random.NextDouble() < share;

    public static T OneOf<T>(this Random random, params ReadOnlySpan<T> choices) => choices[random.Next(choices.Length)];

    public static double Whole(this Random random, double min, double max) => Math.Round(min + ((max - min) * random.NextDouble()));
}
