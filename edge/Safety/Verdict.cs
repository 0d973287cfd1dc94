namespace Edge.Safety;

internal enum State
{
    /// <summary>Following the plan with every resource.</summary>
    Automatic,

    /// <summary>Following the plan without one of the resources.</summary>
    Degraded,

    /// <summary>Holding the operator's power, for a limited time.</summary>
    Manual,

    /// <summary>At rest, until the operator says otherwise.</summary>
    Hold,

    /// <summary>At the fallback, until the cause has gone.</summary>
    Fallback,

    /// <summary>At rest, until the operator acknowledges the cause.</summary>
    Stopped,
}

/// <summary>The names of those that latch are stored in <c>memory.json</c>.</summary>
internal enum Cause
{
    None, EmergencyStop, MeterReversed, BatteryReversed, Operator, Failsafe,
    Meter, MeterFrozen, MeterBlind, MeterSuspect, MeterOnTrial, Device,
    Clock, ControlFailed, ControlStalled, NotANumber, NoPlan, NoCoordinator,
}

/// <summary>The supervisor's state, and why.</summary>
/// <param name="State">What it is doing.</param>
/// <param name="Cause">The kind of reason.</param>
/// <param name="Device">The device at fault, if one is.</param>
/// <param name="Detail">What is wrong with it.</param>
internal readonly record struct Verdict(State State, Cause Cause, string? Device = null, string? Detail = null)
{
    public bool InControl => State is State.Automatic or State.Degraded or State.Manual;

    public string Reason => Cause switch
    {
        Cause.None => "following the plan",
        Cause.EmergencyStop => "the emergency stop was pressed. Release it, then run: edge mode acknowledge",
        Cause.MeterReversed => "runaway: the meter moves against the battery. Check its sign (invert), then run: edge mode acknowledge",
        Cause.BatteryReversed =>
            $"runaway: {Device} does the opposite of its setpoint, or more. Check it, its profile and its delay_s, "
            + "then run: edge mode acknowledge",
        Cause.Operator => State == State.Manual ? "holding the operator's power" : "held by the operator. To resume, run: edge mode auto",
        Cause.Failsafe => "held by edge failsafe. To resume, run: edge mode auto",
        Cause.MeterFrozen => "meter: its value ignores the battery's moves, so it is frozen",
        Cause.MeterBlind => "meter: it does not show the battery's moves. Check where it measures, its ratio, and its delay_s",
        Cause.MeterOnTrial => "meter: it has yet to show the battery's last moves, and is being tested with small steps",
        Cause.MeterSuspect => "meter: it seemed to move against the battery, and is being tested",
        Cause.Clock => $"the clock is wrong: {Detail}",
        Cause.ControlFailed => $"the control step failed: {Detail}",
        Cause.ControlStalled => "the control step has not answered in time",
        Cause.NotANumber => $"the setpoint for {Device} is not a number",
        Cause.NoCoordinator => "there is no setpoint from the coordinator. See edge status there, and check that the names agree",
        Cause.NoPlan => "there is no plan for this interval",
        _ => $"{Device}: {Detail}",
    };
}
