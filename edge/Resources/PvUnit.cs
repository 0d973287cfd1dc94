using Edge.Observing;
using Edge.Responding;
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

    // Shares of the peak power: a forecast under which its sensor says little, and one under which an inverter may be asleep.
    private const double DimShare = 0.02, AsleepShare = 0.1;

    // Of the peak power: how much more is hoped for from a plant that the guard holds down, so that the batteries make room for it.
    private const double HopedShare = 0.05;

    private readonly PvPlant resource = new(site.Control.LongestHorizon);
    private readonly int? sensorSlot = entry.Sensor is null ? null : site.SlotOf(entry.Sensor);
    private readonly double learningRate = Math.Min(1, site.Control.Poll.TotalSeconds / LearningS);
    private Calibration ofSensor, ofForecast;
    private double? limitKw, forecastKw;
    private double outputKw, doubtKw, proposedKw = double.PositiveInfinity;
    private bool isHeld;

    public Entry Entry => entry;

    public int Slot { get; } = site.SlotOf(entry);

    public Resource Resource => resource;

    public bool IsPresent { get; private set; }

    public double DrawKw => -outputKw;

    public bool IsFollowing { get; private set; } = true;

    public bool CanLimit => IsPresent && entry.Curtailable;

    public double AvailableKw { get; private set; }

    public double? PlannedLimitKw { get; private set; }

    public void Observe(Snapshot snapshot, double? sentKw)
    {
        ref readonly Input input = ref snapshot.Inputs[Slot];
        IsPresent = input.IsGood;
        outputKw = input.Reading.PowerKw ?? 0;
        double? sensedKw = sensorSlot is { } slot ? snapshot.Inputs[slot].Reading.IrradianceWM2 * entry.PeakKw / 1000 : null;
        limitKw = sentKw;
        IsFollowing = snapshot.Responses[Slot].Conduct != Conduct.Astray;
        isHeld = snapshot.Responses[Slot].IsHeld;
        // The guard gives a plant that it holds down only the room that is sure, so the batteries must make up the load's doubt too.
        doubtKw = limitKw < proposedKw ? Math.Max(0, snapshot.Load.Kw - snapshot.Load.RangeKw.Min) : 0;
        if (isHeld)
        {
            double? guessKw = (sensedKw * ofSensor.Ratio(entry)) ?? (forecastKw * ofForecast.Ratio(entry));
            double hopedKw = limitKw < proposedKw ? HopedShare * entry.PeakKw : 0;
            AvailableKw = Math.Max(outputKw + hopedKw, guessKw ?? AvailableKw);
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
        bool isSensed = entry.Sensor is not null && forecastKw > DimShare * entry.PeakKw;
        double ratio = isSensed ? AvailableKw / forecastKw!.Value : ofForecast.Ratio(entry);
        double correction = ratio - 1;
        double retention = Math.Exp(-horizon.IntervalH / CorrectionFadeH);
        // A plant that is silent in the dark is asleep, and will wake. One that is silent in the sun is lost.
        bool lost = !IsPresent && !(forecastKw < AsleepShare * entry.PeakKw);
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
        double stepKw = limitKw is { } heldKw && isHeld ? heldKw + doubtKw + (LiftPerTick * entry.PeakKw) : double.PositiveInfinity;
        double nextKw = Math.Max(0, Math.Min(wantedKw ?? double.PositiveInfinity, stepKw));
        proposedKw = nextKw;
        return CanLimit && nextKw < entry.PeakKw ? nextKw : null;
    }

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
