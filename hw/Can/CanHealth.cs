namespace Edge.Hardware.Can;

/// <summary>The state of a CAN controller, as Linux's error frames tell it.</summary>
internal sealed class CanHealth
{
    public const uint ErrorClasses = SendTimeout | Controller | BusOff | Restarted;

    private const uint SendTimeout = 0x001, Controller = 0x004, BusOff = 0x040, Restarted = 0x100;
    private const byte Overflow = 0x03, Passive = 0x30, Active = 0x40;

    public bool IsBusOff { get; private set; }

    public string? Trouble { get; private set; }

    public int Recoveries { get; private set; }

    public void OnError(uint classes, byte controllerState)
    {
        // The state is valid only in a report about the controller.
        int state = (classes & Controller) != 0 ? controllerState : 0;
        if ((classes & BusOff) != 0)
        {
            IsBusOff = true;
            Trouble = "bus-off. Check bit rate and termination, and set restart-ms on the interface";
            return;
        }
        if ((classes & Restarted) != 0 || (state & Active) != 0)
        {
            OnTraffic();
            return;
        }
        if (IsBusOff)
            return;
        if ((state & Passive) != 0)
            Trouble = "error-passive. Check bit rate and termination";
        else if ((state & Overflow) != 0)
            Trouble = "the controller's buffer overflowed";
        else if ((classes & SendTimeout) != 0)
            Trouble = "sending timed out";
    }

    /// <summary>A good frame proves that the controller is back, even if its own report was lost.</summary>
    public void OnTraffic()
    {
        if (IsBusOff)
            Recoveries++;
        IsBusOff = false;
        Trouble = null;
    }
}
