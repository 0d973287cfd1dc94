using Edge.Hardware.Devices;
using Edge.Series;
using Edge.Site;

namespace Edge.Responding;

/// <summary>Where setpoints can take a resource from its present power.</summary>
/// <param name="IsHeld">Whether PV or a load is up against its cap. One that is not does not follow a higher one.</param>
internal readonly record struct Reach(Entry Entry, double RatedKw, double PowerKw, bool IsHeld)
{
    public Bounds Under(Bounds setpointsKw)
    {
        if (Entry.Role == Role.Battery)
            return setpointsKw;
        // An agent's rating is not known, so it may take any cap that it is given.
        double mostKw = Entry is AgentEntry && double.IsFinite(setpointsKw.Max) ? setpointsKw.Max : RatedKw;
        return setpointsKw.Within(new(0, Math.Max(PowerKw, IsHeld ? mostKw : 0)));
    }
}
