using Edge.Hardware.Devices;

namespace Edge.Cycles;

/// <summary>How talking to a device has gone.</summary>
internal readonly record struct LinkHealth(long Requests, long Failures, TimeSpan Latency, string? Error, Identity? Identity,
    bool? HasRevertTimer, string? Warning = null);
