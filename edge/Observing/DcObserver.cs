using Edge.Hardware.Devices;
using Edge.Series;
using Edge.Site;

namespace Edge.Observing;

/// <summary>
/// Predicts a battery's DC voltage from its equivalent circuit, <c>v = a + b SOC + Rs i + v1 + v2 + e</c>. A Kalman filter tracks
/// the two RC voltages and <c>e</c>, an offset that takes up whatever the parameters get wrong.
/// </summary>
/// <remarks>
/// Without a voltage reading the circuit runs open loop. Converter losses are left out, which errs on the safe side when charging.
/// </remarks>
internal sealed class DcObserver(Circuit circuit)
{
    // The two RC voltages, and then the offset.
    private const int States = 3, Offset = 2;

    // Shares of the pack's voltage: how good a reading is, and twice that to keep from each limit.
    private const double NoiseShare = 0.0005, MarginShare = 0.001;

    // As variances: the offset starts as unknown within 100 V, and the RC voltages drift far less than it does.
    private const double UnknownOffsetV2 = 1e4, RcDriftShare = 0.01;

    // A longer break leaves nothing more to forget.
    private const double LongestStepS = 3600;

    // The current limit must still hold once the pack has sagged for this long.
    private const double SagS = 60;

    // A move uses only this much of the voltage left, so a real resistance up to twice the stated one does not overshoot.
    private const double Caution = 0.5;

    private readonly double[] volts = new double[States], decay = [0, 0, 1], gain = new double[States];
    private readonly double[,] covariance = { { 1, 0, 0 }, { 0, 1, 0 }, { 0, 0, UnknownOffsetV2 } };

    // As variances: the reading is good to about 0.05 % of the pack's voltage, and the offset moves about as much each second.
    private readonly double noise = Math.Pow(NoiseShare * circuit.OpenV, 2), marginV = MarginShare * circuit.OpenV;
    private TimeSpan? observedAt;
    private double socPct, currentA, powerKw;

    public double VoltageV => circuit.OpenCircuitV(socPct) + (circuit.SeriesOhm * currentA) + volts[0] + volts[1] + volts[Offset];

    private Bounds LimitsV => new(circuit.VoltageV.Min + marginV, Math.Max(circuit.VoltageV.Min + marginV, circuit.VoltageV.Max - marginV));

    // Keeps a wild estimate from turning a power into a boundless current.
    private double LeastV => circuit.OpenV / 10;

    private double AmperesPerKw => 1000 / Math.Max(VoltageV, LeastV);

    public void Observe(in Reading reading, TimeSpan uptime)
    {
        double seconds = Math.Min((uptime - (observedAt ?? uptime)).TotalSeconds, LongestStepS);
        observedAt = uptime;
        socPct = reading.SocPct ?? socPct;
        powerKw = reading.PowerKw ?? 0;
        currentA = reading.CurrentA ?? (powerKw * AmperesPerKw);
        Predict(seconds);
        if (reading.VoltageV is { } measuredV)
            Correct(measuredV - VoltageV);
    }

    /// <summary>The constant power that keeps voltage and current within their limits for this long.</summary>
    public Bounds SustainedKw(double seconds) => PowerWithin(LimitsV, seconds).Including(0).Within(CurrentLimitKw());

    /// <summary>The power that it can keep up all the way into these SOC limits, where its voltage leaves it the least.</summary>
    public Bounds OnTheWayKw(Bounds limitsPct)
    {
        double openV = circuit.OpenCircuitV(socPct);
        double riseV = circuit.OpenCircuitV(Math.Max(socPct, limitsPct.Min)) - openV;
        double fallV = openV - circuit.OpenCircuitV(Math.Min(socPct, limitsPct.Max));
        return PowerWithin(new(LimitsV.Min + fallV, LimitsV.Max - riseV), LongestStepS).Including(0).Within(CurrentLimitKw());
    }

    /// <summary>What the next setpoint must be within.</summary>
    public Bounds SafeMoveKw(double tickS)
    {
        Bounds reachKw = PowerWithin(LimitsV, tickS);
        double minKw = reachKw.Min < powerKw ? PartWayTo(reachKw.Min) : reachKw.Min;
        double maxKw = reachKw.Max > powerKw ? PartWayTo(reachKw.Max) : reachKw.Max;
        return new Bounds(minKw, maxKw).Including(0).Within(CurrentLimitKw());

        double PartWayTo(double boundKw) => powerKw + (Caution * (boundKw - powerKw));
    }

    /// <summary>Writes how each step's power raises the voltage at the end of the last, and returns the bounds on that sum.</summary>
    public Bounds VoltageRow(ReadOnlySpan<double> stepS, Span<double> voltsPerKw)
    {
        double laterS = 0;
        for (int i = stepS.Length - 1; i >= 0; i--)
        {
            double laterOhm = laterS > 0 ? Resistance(laterS) : 0;
            voltsPerKw[i] = AmperesPerKw * (Resistance(laterS + stepS[i]) - laterOhm);
            laterS += stepS[i];
        }
        return (LimitsV - IdleV(laterS)).Including(0);
    }

    // Predict: v_k = d v_k + R_k (1 - d) i,  P = D P D + Q
    private void Predict(double seconds)
    {
        decay[0] = Decay1(seconds);
        decay[1] = Decay2(seconds);
        volts[0] = (decay[0] * volts[0]) + (circuit.R1Ohm * (1 - decay[0]) * currentA);
        volts[1] = (decay[1] * volts[1]) + (circuit.R2Ohm * (1 - decay[1]) * currentA);
        for (int i = 0; i < States; i++)
        {
            double drift = seconds * noise * (i == Offset ? 1 : RcDriftShare);
            for (int j = 0; j < States; j++)
                covariance[i, j] = (decay[i] * covariance[i, j] * decay[j]) + (i == j ? drift : 0);
        }
    }

    // Correct: K = P h / (h'P h + R) with h = (1, 1, 1),  P -= K h'P
    private void Correct(double surpriseV)
    {
        double variance = noise;
        for (int i = 0; i < States; i++)
        {
            gain[i] = covariance[i, 0] + covariance[i, 1] + covariance[i, 2];
            variance += gain[i];
        }
        for (int i = 0; i < States; i++)
        {
            volts[i] += gain[i] / variance * surpriseV;
            for (int j = 0; j < States; j++)
                covariance[i, j] -= gain[i] * gain[j] / variance;
        }
    }

    private Bounds PowerWithin(Bounds limitsV, double seconds)
    {
        // At a limit the voltage is that limit, so the power there needs no linearising.
        double KwAt(double limitV) => double.IsFinite(limitV) ? limitV * (limitV - IdleV(seconds)) / Resistance(seconds) / 1000 : limitV;
        return new(KwAt(limitsV.Min), Math.Max(KwAt(limitsV.Min), KwAt(limitsV.Max)));
    }

    /// <summary>Discharging is worked out at the voltage that the pack will sag to, and charging at the one that it starts from.</summary>
    private Bounds CurrentLimitKw()
    {
        if (!double.IsFinite(circuit.MaxCurrentA))
            return Bounds.All;
        double sagV = Math.Min(VoltageV, IdleV(SagS) - (circuit.MaxCurrentA * Resistance(SagS) / Caution));
        // A wild reading can make this negative, which must not force a discharge.
        double startV = Math.Max(0, Math.Min(VoltageV, IdleV(0)));
        return new(-circuit.MaxCurrentA * Math.Max(sagV, LeastV) / 1000, circuit.MaxCurrentA * startV / 1000);
    }

    /// <summary>The voltage after this long with no current.</summary>
    private double IdleV(double seconds) =>
        circuit.OpenCircuitV(socPct) + (Decay1(seconds) * volts[0]) + (Decay2(seconds) * volts[1]) + volts[Offset];

    /// <summary>The voltage that one ampere has raised after this long.</summary>
    private double Resistance(double seconds) =>
        circuit.SeriesOhm + (circuit.R1Ohm * (1 - Decay1(seconds))) + (circuit.R2Ohm * (1 - Decay2(seconds)));

    private double Decay1(double seconds) => circuit.R1Ohm > 0 ? Math.Exp(-seconds / (circuit.R1Ohm * circuit.C1Farad)) : 0;

    private double Decay2(double seconds) => circuit.R2Ohm > 0 ? Math.Exp(-seconds / (circuit.R2Ohm * circuit.C2Farad)) : 0;
}
