using Edge.Hardware.Files;

namespace Edge.Alarming;

/// <summary>Their names are promised to users' programs, so one is never renamed.</summary>
internal enum AlarmKind
{
    GridLimit, Shortfall, Recovery, Deadline, Energy, PlanEnd, Price, NoHistory, Device, DeviceWarning, SocYields, NoRevertTimer,
    Pins, Broker, Http, Socket, SiteFile, PlanFile, ForecastFile, PriceFile, HistoryFile, Weather, PriceService, Planner, PlanWeather,
    PlanOutput, History, StateFolder, Disk, TimeSync, Internal,
}

/// <summary>Something that is wrong without stopping control.</summary>
/// <param name="Text">The cause. It may change while the alarm stands.</param>
/// <param name="Subject">The device that it is about, if it is about one.</param>
internal sealed record Alarm(AlarmKind Kind, string Text, string? Subject = null)
{
    public string Name => Names<AlarmKind>.Of(Kind).Replace('-', '_');

    /// <summary>What tells it from every other alarm that stands.</summary>
    public string Key => Subject is null ? Name : $"{Name} {Subject}";

    public string Mend => Kind switch
    {
        AlarmKind.GridLimit => "Look at what binds each resource. If all are spent, shed load, or check the limit",
        AlarmKind.Shortfall => "Send a plan that the batteries can hold, or tell whoever relies on it",
        AlarmKind.Recovery => "Raise recovery_kw, see whether the battery is derated, or ease the SOC limit",
        AlarmKind.Deadline => "Move the deadline, or make room under the import limit",
        AlarmKind.Energy => "Nothing. It ends with the interval",
        AlarmKind.PlanEnd => "Supply the next plan",
        AlarmKind.Price => "Check the price file or service under [prices]",
        AlarmKind.NoHistory => "Wait a day, or give history under [planner]",
        AlarmKind.Device => "Check the device's power and its link. edge doctor says more",
        AlarmKind.DeviceWarning => "Look the warning up in the device's manual",
        AlarmKind.SocYields => "Lower the site's load or generation, so that the battery can get back",
        AlarmKind.NoRevertTimer => "Wire the enable line, or set a timeout in the device itself",
        AlarmKind.Pins => "Check led_pin and chip under [gpio]",
        AlarmKind.Broker => "Check that the broker runs, and the address, credentials and ACL under [mqtt]",
        AlarmKind.Http => "Check http_port and http_address, and that no other program has the port",
        AlarmKind.Socket => "Check that state_dir can be written",
        AlarmKind.SiteFile => "Mend the file, and run: edge check && edge reload",
        AlarmKind.PlanFile or AlarmKind.ForecastFile or AlarmKind.PriceFile => "Mend or supply the file. It is read again when it changes",
        AlarmKind.HistoryFile => "Mend the file that history under [planner] names",
        AlarmKind.Weather => "Check the network, and the file, address and key under [weather]",
        AlarmKind.PriceService => "Check the network, and the address and token under [prices]",
        AlarmKind.Planner => "Give history under [planner], or wait until a day has been recorded",
        AlarmKind.PlanWeather => "Mend the weather. The next plan or revision then counts on PV again",
        AlarmKind.PlanOutput => "Check that the folder of output under [planner] can be written",
        AlarmKind.History or AlarmKind.StateFolder => "Free some disk, or check that state_dir can be written",
        AlarmKind.Disk => "Free some disk, or lower retention_days under [history]",
        AlarmKind.TimeSync => "Run: timedatectl set-ntp true",
        _ => "Report it, with the file from: edge doctor --bundle support.zip",
    };
}
