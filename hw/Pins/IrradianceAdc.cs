using System.Device.I2c;
using Edge.Hardware.Devices;
using Iot.Device.Ads1115;

namespace Edge.Hardware.Pins;

/// <summary>An ADS1115 on I2C, on its 4.096 V range, which covers all that a 3.3 V supply allows.</summary>
internal sealed class IrradianceAdc(string busPath, byte address, Func<I2cDevice>? connect = null) : IDisposable
{
    // The binding can convert too, but that brings 6 MB of UnitsNet into the binary.
    private const int MicrovoltsPerCount = 125;

    private static readonly InputMultiplexer[] Inputs =
        [InputMultiplexer.AIN0, InputMultiplexer.AIN1, InputMultiplexer.AIN2, InputMultiplexer.AIN3];

    private Ads1115? converter;

    public int Connections { get; private set; }

    public int ReadMicrovolts(int channel)
    {
        try
        {
            if (converter is null)
            {
                I2cDevice device = connect is null ? Connect() : connect();
                converter = new(device, measuringRange: MeasuringRange.FS4096, deviceMode: DeviceMode.PowerDown);
                Connections++;
            }
            return MicrovoltsPerCount * converter.ReadRaw(Inputs[channel]);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or TimeoutException)
        {
            Dispose();
            throw new DeviceException(Failure.Unreachable, $"no ADS1115 at 0x{address:X2} on {busPath}: {e.Message}");
        }
    }

    public void Dispose()
    {
        converter?.Dispose();
        converter = null;
    }

    private I2cDevice Connect()
    {
        if (!int.TryParse(busPath.Split("/dev/i2c-")[^1], out int bus))
            throw new IOException("the link must name a bus such as /dev/i2c-1");
        return I2cDevice.Create(new(bus, address));
    }
}
