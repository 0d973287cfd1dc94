using System.Collections.Concurrent;
using Edge.Hardware.Links;
using Edge.Runtime;
using Edge.Tests.Hardware;

namespace Edge.Tests.Runtime;

/// <summary>A bus's thread, with a device that fails as it is told to.</summary>
[Collection(nameof(RealTime))]
public sealed class BusWorkerTests
{
    private readonly Fickle device = new();

    [Fact]
    public void With_the_supervisor_gone_a_rest_that_was_refused_is_sent_again()
    {
        (Exchange exchange, BusWorker worker) = Serve(Story.Bess);
        device.RefusesRests = 2;
        exchange.Post([-50], TimeProvider.System.Uptime() + TimeSpan.FromSeconds(1));
        worker.AskToSend();
        Wait.Until(() => device.Taken.Contains(0), "the rest");
        Assert.Equal([-50, 0], device.Taken);
        worker.AskToStop();
    }

    [Fact]
    public void A_bms_that_is_silent_until_it_hears_a_keep_alive_still_gets_one()
    {
        (Exchange exchange, BusWorker worker) = Serve(new CompanionEntry("bms", Role.Bms) { KeepAlive = true });
        device.WaitsToBeSpokenTo = true;
        worker.AskToRead();
        Wait.Until(() => exchange.Health()[0].Failures > 0, "its silence");
        Wait.Until(() =>
        {
            worker.AskToRead();
            return device.Answers > 0;
        }, "a reading");
        worker.AskToStop();
    }

    private (Exchange Exchange, BusWorker Worker) Serve(Entry entry)
    {
        // The bus is never opened: it connects on first use, and the device does not use it.
        var spec = new DeviceSpec(entry.Role, FakeUnit.BuiltIn("sdm630"), Link.Parse("modbus-tcp://127.0.0.1"));
        entry = entry with { Device = () => spec };
        var exchange = new Exchange([entry], new(), TimeProvider.System);
        return (exchange,
            new(new(spec.Link, TimeProvider.System), [new(entry, 0, device, new(), TimeProvider.System)], exchange, TimeProvider.System));
    }

    private sealed class Fickle : IDevice
    {
        public Identity? Identity => null;

        public ConcurrentQueue<double?> Taken { get; } = [];

        public int RefusesRests { get; set; }

        public bool WaitsToBeSpokenTo { get; set; }

        public int Answers { get; private set; }

        public Reading Read()
        {
            Answers += WaitsToBeSpokenTo && Taken.IsEmpty ? throw new DeviceException(Failure.Silent, "no answer") : 1;
            return new() { SocPct = 50 };
        }

        public void Apply(DeviceCommand command, in Reading latest) =>
            Taken.Enqueue(command.PowerKw == 0 && RefusesRests-- > 0
                ? throw new DeviceException(Failure.Refused, "busy")
                : command.PowerKw);
    }
}
