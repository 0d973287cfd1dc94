using Edge.Observing;
using Edge.Responding;
using Edge.Site;

namespace Edge.Commissioning;

/// <summary>
/// Finds a battery that runs away during a commissioning. One that is astray may only be slower than it declares, which the test is there
/// to find. So it is waited for as any device is, unless its power is more than any step explains.
/// </summary>
internal sealed class RunawayWatch(SiteConfig site, double? statedKw, Patience patience)
{
    private readonly int[] astrayPolls = new int[site.Entries.Count];

    /// <summary>Returns the slot of one that has run away, or null.</summary>
    public int? Observe(Snapshot snapshot, int polls)
    {
        foreach (BatteryEntry battery in site.Batteries)
        {
            int slot = site.SlotOf(battery);
            bool isAstray = snapshot.Responses[slot].Conduct == Conduct.Astray;
            astrayPolls[slot] = isAstray ? astrayPolls[slot] + polls : 0;
            double powerKw = snapshot.Inputs[slot].Evidence?.PowerKw ?? 0;
            bool isFarOut = Math.Abs(powerKw) > Stepper.OvershootSteps * Procedure.MostStepKw(battery, statedKw);
            if (isAstray && (isFarOut || astrayPolls[slot] >= patience.Device))
                return slot;
        }
        return null;
    }
}
