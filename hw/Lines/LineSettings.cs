using System.IO.Ports;

namespace Edge.Hardware.Lines;

/// <summary>How a serial line is set up. Every device on the line must agree on it.</summary>
internal sealed record LineSettings(int Baud, Parity Parity, int StopBits, bool Echo, bool KernelRs485, int? DriverPin,
    int? Chip, int Bitrate);
