using Edge.Observing;
using Edge.Series;
using Edge.Site;
using Edge.Solver;

namespace Edge.Resources;

/// <summary>A PV plant. While it is held at a limit, what it could give is an estimate and never a reading.</summary>
internal sealed class PvUnit(SiteConfig site, PvEntry entry) : IPlant
{
    // Clouds pass: the forecast's present error fades within an hour, and a calibration remembers ten minutes.
    private const double CorrectionFadeH = 1, LearningS = 600;

    // Shares of the peak power: a lift that the batteries can follow, and an output that is hardly more than darkness.
    private const double LiftPerTick = 0.2, DawnShare = 0.02;

    // A guide that is out by more than these ratios is not believed any further.
    private const double LeastRatio = 0.1, MostRatio = 3;

    // In slacks: an output this far over its limit is no rough hold, and a forecast under this may leave an inverter asleep.
    private const double OverLimitSlacks = 3, AsleepSlacks = 5;

    // A limit takes a tick and a few polls to show, and a plant is given several such times before it is blamed.
    private const double AnswerPolls = 3, PatienceSettlings = 3;

    // A plant may climb for two ticks after a lift. The bound keeps the history of limits small.
    private const double ClimbTicks = 2, MostClimbPolls = 600;

    private readonly PvPlant resource = new(site.Control.LongestHorizon);
    private readonly int? sensorSlot = entry.Sensor is null ? null : site.SlotOf(entry.Sensor);
    private readonly double learningRate = Math.Min(1, site.Control.Poll.TotalSeconds / LearningS);
    private readonly double settlePolls = AnswerPolls + (site.Control.Tick / site.Control.Poll);
    private readonly double[] recentLimitsKw = [.. Enumerable.Repeat(double.PositiveInfinity, ClimbPolls(site.Control))];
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

    public bool IsFollowing => pollsOverLimit < PatienceSettlings * settlePolls;

    public bool CanLimit => IsPresent && entry.Curtailable;

    public double AvailableKw { get; private set; }

    public double? PlannedLimitKw { get; private set; }

    // Inverters hold a limit only roughly.
    private double SlackKw => 0.02 * entry.PeakKw;

    public void Observe(Snapshot snapshot, double? sentKw)
    {
        ref readonly Input input = ref snapshot.Inputs[Slot];
        IsPresent = input.IsGood;
        outputKw = input.Reading.PowerKw ?? 0;
        double? sensedKw = sensorSlot is { } slot ? snapshot.Inputs[slot].Reading.IrradianceWM2 * entry.PeakKw / 1000 : null;
        limitKw = sentKw;
        pollsOverLimit = outputKw > limitKw + (OverLimitSlacks * SlackKw) ? pollsOverLimit + 1 : 0;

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
        bool isSensed = entry.Sensor is not null && forecastKw > SlackKw;
        double ratio = isSensed ? AvailableKw / forecastKw!.Value : ofForecast.Ratio(entry);
        double correction = ratio - 1;
        double retention = Math.Exp(-horizon.IntervalH / CorrectionFadeH);
        // A plant that is silent in the dark is asleep, and will wake. One that is silent in the sun is lost.
        bool lost = !IsPresent && !(forecastKw < AsleepSlacks * SlackKw);
        Span<double> sumKw = entry.Curtailable ? limitableKw : fixedKw;
        var sun = new PresentSun(horizon, site.Place);
        int hint = -1;
        for (int j = 0; j < horizon.Count; j++)
        {
            double? expectedKw = forecast.Mean(horizon.StartOf(j), horizon.StartOf(j + 1), ref hint) * (1 + correction);
            double availableKw = lost ? 0 : Math.Clamp(expectedKw ?? (AvailableKw * sun.ShareIn(j)), 0, entry.PlausibleKw);
            sumKw[j] += availableKw;
            resource.AvailableKw[j] = entry.Curtailable ? availableKw : 0;
            correction *= retention;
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

    private static int ClimbPolls(ControlSettings control) => (int)Math.Min(MostClimbPolls, ClimbTicks * (control.Tick / control.Poll));

    /// <summary>How a plant's unlimited output has compared with a guide to it, lately.</summary>
    private struct Calibration
    {
        private double outputKw, guideKw;

        // The small addition keeps the ratio near 1 at dawn, when both are nearly nothing.
        public readonly double Ratio(PvEntry plant) =>
            Math.Clamp((outputKw + (DawnShare * plant.PeakKw)) / (guideKw + (DawnShare * plant.PeakKw)), LeastRatio, MostRatio);

        public void Learn(double measuredKw, double? guessKw, double rate)
        {
            if (guessKw is null)
                return;
            outputKw += rate * (measuredKw - outputKw);
            guideKw += rate * (Math.Max(0, guessKw.Value) - guideKw);
        }
    }
}
