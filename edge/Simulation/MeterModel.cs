using Edge.Hardware.Devices;
using Edge.Site;

namespace Edge.Simulation;

/// <summary>A simulated meter. Its power is averaged, then late, then noisy; and all that it shows may be renewed only seldom.</summary>
internal sealed class MeterModel(SimulationSettings settings, TimeSpan step)
{
    private readonly Random noise = new(settings.Seed);
    private readonly DelayLine<double> lag = new() { Steps = StepsIn(settings.MeterLag, step) };
    private readonly DelayLine<double> window = new() { Steps = StepsIn(settings.MeterAverage, step) };
    private readonly int refreshSteps = StepsIn(settings.MeterRefresh, step);
    private readonly double ratio = settings.MeterRatio ?? 1;
    private double? windowSumKw;
    private double shownKw, shownKwh;
    private int stepsToRefresh;

    public Reading Reading => new() { PowerKw = shownKw, NetImportKwh = shownKwh };

    public void Step(double gridKw, double netImportKwh)
    {
        double lateKw = lag.Pass(Averaged(gridKw));
        stepsToRefresh--;
        if (stepsToRefresh > 0)
            return;
        stepsToRefresh = refreshSteps;
        double noiseKw = settings.MeterNoiseKw > 0 ? settings.MeterNoiseKw * noise.NextGaussian() : 0;
        shownKw = (ratio * lateKw) + noiseKw;
        shownKwh = ratio * netImportKwh;
    }

    private static int StepsIn(TimeSpan time, TimeSpan step) => (int)Math.Round(time / step);

    private double Averaged(double gridKw)
    {
        if (window.Steps <= 1)
            return gridKw;
        windowSumKw ??= window.Steps * gridKw;
        windowSumKw += gridKw - window.Pass(gridKw);
        return windowSumKw.Value / window.Steps;
    }
}
