namespace Edge.Tests.Cycles.Campaign;

/// <summary>What can happen. Several can be in force at once.</summary>
[Flags]
internal enum What
{
    Nothing = 0,

    // The world moves to a value, and stays there.
    LoadMoves = 1 << 0,
    SunMoves = 1 << 1,
    PlanMoves = 1 << 2,

    // A sound resource can do less for a while.
    ReachesOnly = 1 << 3,
    BmsLimitsCharge = 1 << 4,
    BmsLimitsDischarge = 1 << 5,

    // Any device.
    Silent = 1 << 6,
    Garbled = 1 << 7,
    ReadsNaN = 1 << 8,
    WritesFail = 1 << 9,

    // A battery.
    Alarm = 1 << 10,
    Stuck = 1 << 11,
    RunsAway = 1 << 12,
    Reversed = 1 << 13,
    SocJumps = 1 << 14,

    // The meter.
    Frozen = 1 << 15,
    Blind = 1 << 16,
    SeesOnlyLoad = 1 << 17,
    WrongSign = 1 << 18,

    // The computer.
    NoPlan = 1 << 19,
    ClockBack = 1 << 20,
    ClockForward = 1 << 21,
    ControllerHung = 1 << 22,
    ControllerWild = 1 << 23,
    ControllerNaN = 1 << 24,

    // People.
    Hold = 1 << 25,
    Manual = 1 << 26,
    EmergencyStop = 1 << 27,

    Unread = Silent | Garbled | ReadsNaN,
    Unwritten = Silent | WritesFail,
    Disobeys = Stuck | RunsAway | Reversed,
    Lies = Frozen | Blind | SeesOnlyLoad | WrongSign,
    ComputerFault = NoPlan | ClockBack | ClockForward | ControllerHung | ControllerWild | ControllerNaN,
    Fault = Unread | Unwritten | Alarm | Disobeys | SocJumps | Lies | ComputerFault | Hold | EmergencyStop,
}

/// <param name="ForS">How long it lasts, or how long a move takes.</param>
/// <param name="Device">A resource's name, or the meter's.</param>
/// <param name="Size">In kW; for a reach or a SOC in %; for the clock in seconds.</param>
internal sealed record Happening(int AtS, What What, int ForS, string? Device = null, double Size = 0)
{
    public const string Meter = "meter";

    public int UntilS => AtS + ForS;

    public override string ToString() => $"{AtS,5} s: {$"{Device} {What}".Trim()}{(Size == 0 ? "" : $" {Size}")}, for {ForS} s";
}

internal static class WhatSet
{
    public static bool Has(this What set, What any) => (set & any) != 0;
}
