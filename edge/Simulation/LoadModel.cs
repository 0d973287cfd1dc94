using Edge.Site;

namespace Edge.Simulation;

/// <summary>A simulated charger. It draws its minimum for any lower offer but 0, and its vehicle may take less than is offered.</summary>
internal sealed class LoadModel(LoadEntry entry, Quirks quirks, TimeSpan step) : ResourceModel(entry.PowerKw.Max, quirks, step)
{
    public void Step(double? setpointKw)
    {
        double offeredKw = Follow(setpointKw) ?? 0;
        double wantedKw = offeredKw > 0 ? entry.PowerKw.Clamp(offeredKw) : 0;
        EndStepAt(Math.Min(ReachKw, RampedToward(wantedKw)));
    }
}
