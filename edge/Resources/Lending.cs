using Edge.Series;

namespace Edge.Resources;

/// <summary>What the batteries together can lend to flexible loads, for which the connection has too little room.</summary>
internal sealed class Lending(BatteryUnit[] batteries, LoadUnit[] loads, int longest)
{
    // A charger that is lent less than it needs to start takes nothing, while its share keeps the batteries from charging.
    private readonly double startKw = loads.Select(load => load.PowerKw.Min).DefaultIfEmpty().Max();
    private readonly double[] chargeKw = new double[longest];
    private Bounds usableKwh;
    private double fullKwh, roundTrip;

    /// <summary>What they hold above their floors, and have not yet promised.</summary>
    public double LeftKwh { get; private set; }

    /// <summary>What is too near their floors to run a load on. It must stay there until the last loan is given.</summary>
    public double DregsKwh { get; private set; }

    public double DischargeKw { get; private set; }

    /// <param name="targetKw">What the plan leaves to the stores, without any sun.</param>
    public void Observe(Horizon horizon, ReadOnlySpan<double> targetKw, ReadOnlySpan<double> pvKw)
    {
        Bounds powerKw = default;
        double recoveryKw = 0;
        usableKwh = default;
        DregsKwh = 0;
        roundTrip = 1;
        foreach (BatteryUnit battery in batteries)
        {
            usableKwh += battery.UsableKwh(horizon.Start, horizon.StartOf(horizon.Count));
            DregsKwh += battery.DregsKwh(startKw);
            powerKw += battery.PowerKw;
            recoveryKw += battery.IsPresent ? battery.MostRecoveryKw : 0;
            roundTrip = Math.Min(roundTrip, battery.RoundTrip);
        }
        DischargeKw = -powerKw.Min;
        for (int j = 0; j < horizon.Count; j++)
            chargeKw[j] = Math.Max(0, Math.Min(powerKw.Max, targetKw[j] + pvKw[j] + recoveryKw));
    }

    /// <summary>Takes back all that was lent. The connection has first call on them, wherever its room is negative.</summary>
    public void Restart(Horizon horizon, ReadOnlySpan<Bounds> roomKw)
    {
        double reservedKwh = DregsKwh;
        for (int j = 0; j < horizon.Count; j++)
            reservedKwh += Math.Max(0, -roomKw[j].Max) * horizon.IntervalH;
        LeftKwh = usableKwh.Min - reservedKwh;
        fullKwh = usableKwh.Max - reservedKwh;
    }

    /// <summary>Whether a loan leaves what is to be kept for later. Full batteries can spare one, to make room to charge.</summary>
    public bool CanSpare(double loanKwh, double keptKwh) => LeftKwh >= Math.Min(fullKwh, loanKwh + keptKwh);

    public void Lend(double energyKwh) => LeftKwh -= energyKwh;

    /// <summary>Counts what they can charge in room that no load needs, as far as they may give up the plan for it.</summary>
    public void Refill(int interval, double roomKw, double hours) =>
        LeftKwh = Math.Min(fullKwh, LeftKwh + (roundTrip * Math.Min(roomKw, chargeKw[interval]) * hours));
}
