using Edge.Observing;
using Edge.Series;
using Edge.Site;
using Edge.Solver;

namespace Edge.Resources;

/// <summary>A PV plant. While it is held at a limit, what it could give is an estimate and never a reading.</summary>
internal sealed class PvUnit(SiteConfig site, PvEntry entry) : IPlant
{
    private const double CorrectionFadeH = 1, LearningS = 600, LiftPerTick = 0.2;

    private readonly PvPlant resource = new(site.Control.LongestHorizon);
    private readonly int? sensorSlot = entry.Sensor is null ? null : site.SlotOf(entry.Sensor);
    private readonly double learningRate = Math.Min(1, site.Control.Poll.TotalSeconds / LearningS);
    private readonly double settlePolls = 3 + (site.Control.Tick / site.Control.Poll);
    private readonly double[] recentLimitsKw =
        [.. Enumerable.Repeat(double.PositiveInfinity, (int)Math.Min(600, 2 * (site.Control.Tick / site.Control.Poll)))];
    private Calibration ofSensor, ofForecast;
    private double? limitKw, forecastKw;
    private double outputKw;
    private int pollsOverLimit;
    private bool isHeld;

    public Entry Entry => entry;

    public int Slot { get; } = site.SlotOf(entry);

    public Resource Resource => resource;

    public bool IsPresent { get; private set; }

    public double DrawKw => -outputKw;

    public bool IsFollowing => pollsOverLimit < 3 * settlePolls;

    public bool CanLimit => IsPresent && entry.Curtailable;

    public double AvailableKw { get; private set; }

    public double? PlannedLimitKw { get; private set; }

    // Inverters hold a limit only roughly.
    private double SlackKw => 0.02 * entry.PeakKw;

    public void Observe(Snapshot snapshot, double? sentKw)
    {
        ref readonly Input input = ref snapshot.Inputs[Slot];
        (IsPresent, outputKw) = (input.IsGood, input.Reading.PowerKw ?? 0);
        double? sensedKw = sensorSlot is { } slot ? snapshot.Inputs[slot].Reading.IrradianceWM2 * entry.PeakKw / 1000 : null;
        limitKw = sentKw;
        pollsOverLimit = outputKw > limitKw + (3 * SlackKw) ? pollsOverLimit + 1 : 0;

        // A plant takes a while to climb after its limit is lifted.
        recentLimitsKw.Push(limitKw ?? double.PositiveInfinity);
        isHeld = IsPresent && outputKw >= recentLimitsKw.Range().Min - SlackKw;
        if (isHeld)
        {
            double? guessKw = (sensedKw * ofSensor.Ratio(entry)) ?? (forecastKw * ofForecast.Ratio(entry));
            AvailableKw = Math.Max(outputKw, guessKw ?? AvailableKw);
            return;
        }
        AvailableKw = Math.Max(outputKw, 0);
        if (IsPresent)
        {
            ofSensor.Learn(outputKw, sensedKw, learningRate);
            ofForecast.Learn(outputKw, forecastKw, learningRate);
        }
    }

    public void Outline(Horizon horizon, TimeSeries forecast, Span<double> limitableKw, Span<double> fixedKw)
    {
        forecastKw = forecast.Mean(horizon.Start, horizon.StartOf(1));
        double correction =
            (entry.Sensor is not null && forecastKw > SlackKw ? AvailableKw / forecastKw.Value : ofForecast.Ratio(entry)) - 1;
        double retention = Math.Exp(-horizon.IntervalH / CorrectionFadeH);
        // A plant that is silent in the dark is asleep, and will wake. One that is silent in the sun is lost.
        bool lost = !IsPresent && !(forecastKw < 5 * SlackKw);
        Span<double> sumKw = entry.Curtailable ? limitableKw : fixedKw;
        for (int j = 0, hint = -1; j < horizon.Count; j++, correction *= retention)
        {
            double? expectedKw = forecast.Mean(horizon.StartOf(j), horizon.StartOf(j + 1), ref hint) * (1 + correction);
            double availableKw = lost ? 0 : Math.Clamp(expectedKw ?? AvailableKw, 0, entry.PlausibleKw);
            sumKw[j] += availableKw;
            resource.AvailableKw[j] = entry.Curtailable ? availableKw : 0;
        }
    }

    // Without a real curtailment there is no limit at all, or a low forecast would throw away real sun.
    public void Adopt(double drawKw, double noiseKw) => PlannedLimitKw = -drawKw < resource.AvailableKw[0] - noiseKw ? -drawKw : null;

    public double? Steer(double? wantedKw)
    {
        // What a limited plant could give is not known, so its limit rises in steps that the batteries can follow.
        double stepKw = limitKw is { } heldKw && isHeld ? heldKw + (LiftPerTick * entry.PeakKw) : double.PositiveInfinity;
        double nextKw = Math.Max(0, Math.Min(wantedKw ?? double.PositiveInfinity, stepKw));
        return CanLimit && nextKw < entry.PeakKw ? nextKw : null;
    }

    /// <summary>How a plant's unlimited output has compared with a guide to it, lately.</summary>
    private struct Calibration
    {
        private double outputKw, guideKw;

        // The small addition keeps the ratio near 1 at dawn, when both are nearly nothing.
        public readonly double Ratio(PvEntry plant) =>
            Math.Clamp((outputKw + (0.02 * plant.PeakKw)) / (guideKw + (0.02 * plant.PeakKw)), 0.1, 3);

        public void Learn(double measuredKw, double? guessKw, double rate)
        {
            if (guessKw is not null)
                (outputKw, guideKw) =
                    (outputKw + (rate * (measuredKw - outputKw)), guideKw + (rate * (Math.Max(0, guessKw.Value) - guideKw)));
        }
    }
}
