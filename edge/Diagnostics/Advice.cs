using Edge.Cycles;
using Edge.Guarding;
using Edge.Hardware.Devices;
using Edge.Hardware.Files;
using Edge.Hardware.Links;
using Edge.Safety;
using Edge.Site;

namespace Edge.Diagnostics;

/// <summary>What to tell the person at the site.</summary>
internal static class Advice
{
    /// <summary>What bound a setpoint, in words.</summary>
    public static string OnLimit(string limit) => Names<Limit>.Parse(limit) switch
    {
        Limit.Rating => "its rating",
        Limit.Bms => "the limit that the device or its BMS gives",
        Limit.Dc => "the pack's DC voltage or current",
        Limit.Derated => "what it has been seen to give, which is less than its rating",
        Limit.Minimum => "its minimum: it is offered nothing, or at least min_kw",
        Limit.MeterTrust => "the meter, which has not yet shown the earlier moves",
        Limit.ImportLimit => "the site's import limit",
        Limit.ExportLimit => "the site's export limit",
        Limit.Waiting => "a slower device, which must first make room at the connection",
        Limit.SocFloor => "its SOC floor",
        Limit.SocCeiling => "its SOC ceiling",
        Limit.Stop => "the hold or stop, which frees nothing",
        // The controller may be of a newer release.
        _ => limit,
    };

    /// <summary>What to do about the state, unless its reason says so itself.</summary>
    public static string? OnState(Frame frame) => frame.Verdict.Cause switch
    {
        Cause.Meter or Cause.Device => OnDevice(frame, frame.Entries.TakeWhile(entry => entry.Name != frame.Verdict.Device).Count()),
        Cause.MeterFrozen => "Check the meter and any gateway. If it only refreshes seldom, raise its delay_s.",
        Cause.MeterOnTrial or Cause.MeterSuspect =>
            "Wait for the test to end. If it comes often, check the meter's sign, ratio and delay_s.",
        Cause.Clock => "Set the clock: timedatectl set-ntp true. If it is right, run: edge mode acknowledge",
        Cause.NoPlan => "Supply a plan that covers the present. Control then resumes by itself.",
        Cause.ControlFailed or Cause.ControlStalled or Cause.NotANumber =>
            "Report it, with the file from: edge doctor --bundle support.zip",
        _ => null,
    };

    /// <param name="linkError">The last failure of the link itself, if there is one.</param>
    public static Failure FailureOf(string fault, string? linkError)
    {
        if (linkError is null)
            return Failure.Unsuitable;
        return fault.StartsWith("cannot ", StringComparison.Ordinal) ? Failure.Unreachable : Failure.Silent;
    }

    private static string? OnDevice(Frame frame, int slot)
    {
        const string Resumes = "Control resumes by itself.";
        if (frame.Entries.ElementAtOrDefault(slot) is not { } entry)
            return null;
        if (entry is AgentEntry)
            return $"Run edge status on its agent's host. {Resumes}";
        if (frame.Inputs[slot].Fault is not { } fault)
            return "Look for derating by heat, cold or SOC, and check that the device accepts remote setpoints, and its delay_s.";
        if (fault == Screen.NotYetRead || !entry.IsWired)
            return null;
        return $"Check {Probe.Advice(entry.Device!().Link, FailureOf(fault, frame.Links[slot].Error))} {Resumes}";
    }
}
