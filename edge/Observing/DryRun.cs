using Edge.Hardware.Devices;
using Edge.Responding;
using Edge.Site;

namespace Edge.Observing;

internal static class DryRun
{
    /// <summary>
    /// In a dry run nothing follows the setpoints, which would look like a fault. This makes a snapshot show what the site would have done.
    /// </summary>
    public static void PretendObeyed(Snapshot snapshot, ReadOnlySpan<Entry> entries, ReadOnlySpan<double?> sentKw)
    {
        ref Input meter = ref snapshot.Inputs[0];
        for (int slot = 1; slot < entries.Length; slot++)
        {
            ref Input input = ref snapshot.Inputs[slot];
            input.Reported = null;
            if (input.Reading.PowerKw is not { } realKw || sentKw[slot] is not { } setpointKw)
                continue;
            double pretendKw = entries[slot].Role == Role.Battery ? setpointKw : Math.Min(realKw, setpointKw);
            input.Reading = input.Reading with { PowerKw = pretendKw };
            meter.Reading = meter.Reading with
            {
                PowerKw = meter.Reading.PowerKw + (entries[slot].DrawSign * (pretendKw - realKw)),
                NetImportKwh = null,
            };
        }
    }
}
