using Edge.Observing;
using Edge.Series;
using Edge.Site;
using Edge.Solver;

namespace Edge.Resources;

/// <summary>
/// The tracking MPC of one battery: a small QP over the ticks left in the interval, of which the first move is applied.
/// </summary>
/// <remarks>
/// <code>
/// minimise   H (sum w_k x_k - mean)^2 + sum w_k x_k^2          w_k: each step's share of the time left
/// subject to power, ramp, stored energy and DC voltage at each step
/// </code>
/// With nothing binding, the answer is the mean itself, and the QP is not built.
/// </remarks>
internal sealed class MovePlanner(BatteryEntry entry, ControlSettings control, DcObserver? dc)
{
    // These bound the time of a solve. Each step has a row for power, ramp, energy and voltage.
    private const int MaxSteps = 30, RowsPerStep = 4, MaxIterations = 400;

    // H above: the interval's energy matters far more than even moves.
    private const double EnergyWeight = 1e4;

    // Of the rated power: finer than a converter follows.
    private const double ToleranceShare = 1e-4;

    // Of the time left. Making up for more would answer each setpoint with a larger one the other way.
    private const double MostDelayShare = 1 / 3.0;

    // With no more time left than this, there is only one move to make.
    private const double FewestTicks = 1.5;

    private readonly QpSolver qp = new(MaxSteps, RowsPerStep * MaxSteps)
    {
        Tolerance = ToleranceShare * entry.PowerKw,
        MaxIterations = MaxIterations,
    };
    private readonly double[] stepS = new double[MaxSteps], row = new double[MaxSteps];
    private readonly double tickS = control.Tick.TotalSeconds, rampKwPerS = entry.RampKwPerS ?? double.PositiveInfinity;

    /// <summary>The setpoint now, for a mean power over the time left.</summary>
    /// <param name="meanKw">The mean to deliver.</param>
    /// <param name="leftS">The time left.</param>
    /// <param name="delayS">How long a setpoint takes to act.</param>
    /// <param name="lastKw">The last setpoint, which goes on acting during the actuation delay.</param>
    /// <param name="powerKw">What every move must be within.</param>
    /// <param name="roomKwh">The energy that it can take and give from now.</param>
    public double FirstMove(double meanKw, double leftS, double delayS, double lastKw, Bounds powerKw, Bounds roomKwh)
    {
        delayS = Math.Min(delayS, MostDelayShare * leftS);
        double moveKw = ((meanKw * leftS) - (lastKw * delayS)) / (leftS - delayS);
        roomKwh = (roomKwh - (lastKw * delayS / 3600)).Including(0);
        var rampKw = new Bounds(lastKw - (rampKwPerS * tickS), lastKw + (rampKwPerS * tickS));
        Bounds voltageKw = dc?.SafeMoveKw(tickS) ?? Bounds.All;

        if (leftS > FewestTicks * tickS && (rampKw.Excess(moveKw) != 0 || voltageKw.Excess(moveKw) != 0))
            moveKw = Solve(moveKw, leftS - delayS, rampKw, powerKw, roomKwh);

        // An inexact solve must still be safe. The later a clamp, the higher its priority.
        var storedKw = new Bounds(-Stoppable(-roomKwh.Min), Stoppable(roomKwh.Max));
        moveKw = rampKw.Clamp(moveKw);
        moveKw = storedKw.Clamp(moveKw);
        moveKw = voltageKw.Clamp(moveKw);
        return powerKw.Clamp(moveKw);
    }

    /// <summary>The power that can be held for a tick and then ramped down to 0 within this much energy.</summary>
    private double Stoppable(double roomKwh) =>
        2 * 3600 * roomKwh / (tickS + Math.Sqrt((tickS * tickS) + (2 * 3600 * roomKwh / rampKwPerS)));

    private double Solve(double meanKw, double leftS, Bounds firstRampKw, Bounds powerKw, Bounds roomKwh)
    {
        // Past 30 ticks the later steps grow longer, so that the problem stays small.
        int steps = (int)Math.Clamp(Math.Round(leftS / tickS), 2, MaxSteps);
        Span<double> seconds = stepS.AsSpan(0, steps), coefficients = row.AsSpan(0, steps);
        seconds[0] = Math.Min(tickS, leftS / 2);
        seconds[1..].Fill((leftS - seconds[0]) / (steps - 1));

        qp.Reset(steps);
        for (int k = 0; k < steps; k++)
        {
            SetCost(k, seconds, meanKw, leftS);

            coefficients.Clear();
            coefficients[k] = 1;
            Add(k == 0 ? firstRampKw.Within(powerKw) : powerKw);
            if (k > 0 && entry.RampKwPerS is not null)
            {
                coefficients[k - 1] = -1;
                Add(new(-rampKwPerS * seconds[k], rampKwPerS * seconds[k]));
            }
            for (int i = 0; i <= k; i++)
                coefficients[i] = seconds[i] / 3600;
            Add(roomKwh);
            if (dc is not null)
                Add(dc.VoltageRow(seconds[..(k + 1)], coefficients));
        }
        qp.Solve();
        return qp.X[0];

        void Add(Bounds bounds) => qp.AddRow(row.AsSpan(0, steps), bounds.Min, bounds.Max);
    }

    // Step k's part of the cost above, times the number of steps, which keeps the weights near 1.
    private void SetCost(int k, ReadOnlySpan<double> seconds, double meanKw, double leftS)
    {
        double weight = seconds.Length * seconds[k] / leftS;
        for (int i = 0; i < seconds.Length; i++)
            qp.Hessian(k)[i] = (EnergyWeight * weight * seconds[i] / leftS) + (i == k ? weight : 0);
        qp.Gradient[k] = -(EnergyWeight + 1) * weight * meanKw;
    }
}
