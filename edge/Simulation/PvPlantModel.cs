using Edge.Site;

namespace Edge.Simulation;

/// <summary>A simulated PV plant. It moves at its ramp, except that a cloud takes its power at once.</summary>
internal sealed class PvPlantModel(PvEntry entry, Quirks quirks, TimeSpan step) : ResourceModel(entry.PeakKw, quirks, step)
{
    public double PeakKw => entry.PeakKw;

    public void Step(double? limitKw, double availableKw)
    {
        double mostKw = Math.Min(availableKw, ReachKw);
        double wantedKw = Math.Min(mostKw, Follow(limitKw) ?? mostKw);
        EndStepAt(Math.Min(mostKw, RampedToward(wantedKw)));
    }
}
