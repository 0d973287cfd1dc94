using Edge.Hardware.Devices;
using Edge.Hardware.Links;
using Edge.Hardware.Profiles;

namespace Edge.Hardware.Emulation;

/// <summary>Plays devices on their buses.</summary>
internal static class Emulator
{
    public static EmulatedDevice Create(DeviceSpec spec, TimeProvider clock) => spec.Link.Bus switch
    {
        BusKind.Modbus => new ModbusUnit(spec, clock),
        BusKind.Can => new CanNode(spec, clock),
        _ => throw new DeviceException(
            Failure.Unsuitable, $"{spec.Link}: Linux cannot play an I2C device. Leave the sensor out, or use one on Modbus"),
    };

    /// <summary>
    /// Opens every link, which may throw, and serves each on a thread. The task ends once all have stopped, or one has failed.
    /// </summary>
    public static Task Serve(IEnumerable<EmulatedDevice> devices, CancellationToken stop)
    {
        Action[] loops = [.. devices.GroupBy(device => device.Spec.Link.Endpoint).Select(sharing => Open([.. sharing], stop))];
        Task[] serving = [.. loops.Select(StartOnOwnThread)];
        return AllOrFirstFailure(serving);
    }

    public static async Task AllOrFirstFailure(params Task[] tasks)
    {
        await foreach (Task task in Task.WhenEach(tasks))
            await task;
    }

    private static Action Open(EmulatedDevice[] sharing, CancellationToken stop)
    {
        Link link = sharing[0].Spec.Link;
        if (sharing[0] is CanNode)
            return CanNode.Open(link, [.. sharing.Cast<CanNode>()], stop);
        return new ModbusServer(link, [.. sharing.Cast<ModbusUnit>()]).Open(stop);
    }

    private static Task StartOnOwnThread(Action loop) =>
        Task.Factory.StartNew(loop, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
}
