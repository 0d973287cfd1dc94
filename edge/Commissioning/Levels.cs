using Edge.Observing;
using Edge.Responding;
using Edge.Series;
using Edge.Site;

namespace Edge.Commissioning;

/// <summary>The two setpoints between which a resource is stepped.</summary>
internal sealed record Levels(double HomeKw, double OutKw)
{
    // Of the room that a limit or the sun leaves, since the load and the clouds move meanwhile.
    private const double RoomShare = 0.8;

    // Of the rating: a smaller step could be lost in a dead band.
    private const double LeastStepShare = 0.04;

    public double StepKw => OutKw - HomeKw;

    /// <summary>Null, with the reason noted, if it cannot be stepped.</summary>
    /// <param name="roomKw">How far the connection's power may move.</param>
    public static Levels? Choose(Findings findings, Snapshot snapshot, Bounds roomKw, double mostKw)
    {
        Input input = snapshot.Inputs[findings.Slot];
        findings.Hindrance = input.Fault;
        if (input.Reading.PowerKw is not { } powerKw)
            return null;
        double leastKw = Math.Min(mostKw, LeastStepShare * findings.Entry.RatedKw);
        if (findings.Entry is PvEntry && powerKw < -leastKw)
        {
            findings.Answer = Answer.ReadsNegative;
            return null;
        }
        Bounds freeKw = new Bounds(RoomShare * roomKw.Min, RoomShare * roomKw.Max).Within(new(-mostKw, mostKw));
        (Levels levels, string lack) = findings.Entry switch
        {
            BatteryEntry battery =>
                (ForBattery(battery, input, snapshot.Time, freeKw), "its own limits and the connection's leave no room"),
            LoadEntry load => (ForLoad(load, powerKw, freeKw), "its min_kw is more than the stated power, or the connection has no room"),
            _ => (ForPlant(powerKw, freeKw), "there is too little sun, or no room at the import limit"),
        };
        if (Math.Abs(levels.StepKw) >= leastKw)
            return levels;
        findings.Hindrance = lack;
        return null;
    }

    /// <summary>The way with the larger step, or else toward the middle of its SOC limits.</summary>
    private static Levels ForBattery(BatteryEntry battery, in Input input, DateTime now, Bounds freeKw)
    {
        // It stays out for a few minutes in all.
        const double OutH = 0.1;
        Bounds roomPct = (battery.SocAt(now) - input.Reading.SocPct!.Value).Including(0);
        var storableKw = new Bounds(battery.KwhFor(roomPct.Min) / OutH, battery.KwhFor(roomPct.Max) / OutH);
        Bounds ableKw = freeKw.Within(battery.PowerBoundsKw(input.Reading)).Within(storableKw);
        bool charges = ableKw.Max == -ableKw.Min ? roomPct.Max > -roomPct.Min : ableKw.Max > -ableKw.Min;
        return new(0, charges ? ableKw.Max : ableKw.Min);
    }

    private static Levels ForPlant(double powerKw, Bounds freeKw) =>
        new(Math.Max(0, powerKw), Math.Max(0, powerKw) - Math.Clamp(RoomShare * powerKw, 0, freeKw.Max));

    /// <summary>One that is drawing is cut, since it may take no more. One that is not is offered a step.</summary>
    private static Levels ForLoad(LoadEntry load, double powerKw, Bounds freeKw)
    {
        double cutKw = Math.Max(load.PowerKw.Min, powerKw + freeKw.Min);
        if (powerKw - cutKw >= -freeKw.Min / 2 && powerKw > cutKw)
            return new(powerKw, cutKw);
        double raisedKw = Math.Min(load.PowerKw.Max, Math.Max(0, powerKw) + freeKw.Max);
        double homeKw = powerKw < load.PowerKw.Min ? 0 : powerKw;
        return new(homeKw, raisedKw >= load.PowerKw.Min ? raisedKw : homeKw);
    }
}
