using Edge.Trust;

namespace Edge.Safety;

/// <summary>One row of the table: if the condition finds something, this is the state and its cause.</summary>
internal sealed record Rule(State State, Cause Cause, Func<Situation, Blame?> Condition);

/// <summary>
/// The state is that of the first row whose condition holds. <c>docs/safety.md</c> mirrors it, and a test holds it to that.
/// </summary>
internal static class StateTable
{
    public static readonly Rule[] Rules =
    [
        new(State.Stopped, Cause.BatteryReversed, now => now.AstrayBattery()),
        new(State.Stopped, Cause.MeterReversed, now => If(now.MeterStanding == Standing.Reversed)),
        new(State.Stopped, Cause.EmergencyStop, now => If(now.Conditions.EmergencyStop)),
        new(State.Hold, Cause.Operator, now => If(now.HeldBy == Cause.Operator && !now.IsManual)),
        new(State.Hold, Cause.Failsafe, now => If(now.HeldBy == Cause.Failsafe && !now.IsManual)),
        new(State.Fallback, Cause.Meter, now => now.LostMeter()),
        new(State.Fallback, Cause.MeterFrozen, now => If(now.MeterStanding == Standing.Frozen)),
        new(State.Fallback, Cause.MeterBlind, now => If(now.MeterStanding == Standing.Blind)),
        new(State.Fallback, Cause.MeterSuspect, now => If(now.MeterStanding == Standing.Suspect)),
        new(State.Fallback, Cause.Device, now => now.LastBatteryLost()),
        new(State.Manual, Cause.Operator, now => If(now.IsManual)),
        new(State.Fallback, Cause.Clock, now => now.WrongClock()),
        new(State.Fallback, Cause.ControlFailed, now => now.FailedControl()),
        new(State.Fallback, Cause.ControlStalled, now => If(now.IsControlStalled)),
        new(State.Fallback, Cause.NoCoordinator, now => If(now.LacksCoordinator)),
        new(State.Fallback, Cause.NoPlan, now => If(now.LacksPlan)),
        new(State.Fallback, Cause.NotANumber, now => now.SetpointThatIsNoNumber()),
        new(State.Degraded, Cause.Device, now => now.LostResource() ?? now.UnreliableResource()),
        new(State.Degraded, Cause.MeterOnTrial, now => If(now.MeterStanding == Standing.OnTrial)),
    ];

    public static Verdict Judge(Situation now)
    {
        foreach (Rule rule in Rules)
        {
            if (rule.Condition(now) is { } blame)
                return new(rule.State, rule.Cause, blame.Device, blame.Detail);
        }
        return new(State.Automatic, Cause.None);
    }

    private static Blame? If(bool holds) => holds ? new Blame() : null;
}
