using System.Runtime.InteropServices;
using Edge.Hardware.Devices;
using Edge.Hardware.Profiles;

namespace Edge.Hardware.Drivers;

/// <summary>Turns a command into a profile's writes: set-up when it is due, then heartbeat and setpoint; or the release.</summary>
internal sealed class ProfileWriter(DeviceSettings settings, DeviceNotes notes, IPort port, Func<Condition, bool> holds, TimeProvider clock)
{
    // A device can reboot between two polls without our noticing, and comes back out of remote control.
    private static readonly TimeSpan SetupEvery = TimeSpan.FromSeconds(30);

    private readonly Profile profile = settings.Profile;
    private readonly FlashBudget flash = new(settings.FlashWritesPerDay, notes, port, clock);
    private readonly List<(Field Field, double Value)> batch = [];
    private (bool Holding, int Connections, long At)? known;
    private readonly Write? timer = settings.Profile.Timer;
    private readonly bool needsFlash = settings.Profile.Writes.Any(write => write is { Flash: true, Optional: false });
    private readonly WriteValues values = new(settings);
    private readonly Sequence stop = new("stop", settings.Profile.Stop, holds, clock) { WritesEveryStep = true };
    private readonly Findings findings = new(settings, notes, port);
    private readonly TimerProof proof = new(clock);
    private readonly List<Write> refused = [];
    private bool hasHeld;

    public Sequence Start { get; } = new("start", settings.Profile.Start, holds, clock);

    /// <summary>Whether a stop waits for a state, with writes still to make.</summary>
    public bool IsStopping => stop.IsWaiting && stop.HasWritesLeft;

    /// <summary>A time that the device fixes itself cannot be asked for, so there the profile's word is taken.</summary>
    public bool? HasRevertTimer => (profile.FixedRevert, timer) switch
    {
        (not null, _) => true,
        (_, null) => false,
        _ => proof.IsConfirmed,
    };

    public string? Warning => Start.Progress ?? stop.Failure ?? findings.Warning;

    /// <summary>Notes that the device may have restarted, so that the next command sets it up again.</summary>
    public void Forget()
    {
        known = null;
        flash.Forget();
    }

    public void Apply(DeviceCommand command, in Reading latest, double ratedKw, double? pvKw)
    {
        try
        {
            if (known is { } last && last.Connections != port.Connections)
                Forget();
            double? foundKw = findings.LimitKw(ratedKw);
            DeviceCommand bound = command with { PowerKw = Reading.Stricter(command.PowerKw, foundKw) };
            double? restKw = Reading.Stricter(settings.RestKw, foundKw);
            var inputs = new Inputs(bound, latest, ratedKw, restKw, KeepsLimit: foundKw is not null, pvKw);
            bool isLastRest = command.Lasting && command.PowerKw == settings.RestKw;
            if (needsFlash && flash.IsSpent && !isLastRest)
            {
                // The last setpoint must not simply stand, so the device goes to rest. Even that fails, or it would seem to recover.
                Send(inputs with { Command = new(inputs.RestKw) });
                throw new DeviceException(Failure.Unsuitable, $"its {settings.FlashWritesPerDay} flash writes for the day are used up");
            }
            Send(inputs);
            if (command.Lasting)
                findings.Left(bound.PowerKw, ratedKw);
        }
        catch (DeviceException e) when (e.Failure != Failure.Unsuitable)
        {
            Forget();
            throw;
        }
    }

    private void Send(in Inputs inputs)
    {
        DeviceCommand command = inputs.Command;
        // Nothing may delay a last setpoint.
        if (command is not { Lasting: true, PowerKw: not null })
            LookAtSettings(inputs);
        if (command.PowerKw is null)
        {
            Release(inputs);
            // A controller that has only just begun leaves the device as it finds it.
            if (hasHeld || command.Lasting)
                Advance(stop, inputs);
            if (command.Lasting)
                PutBackSettings(inputs);
            return;
        }
        if (command.Lasting && EndsTimerBeforePower())
        {
            // The link can break after any write, so the last power is set while the timer still runs.
            Hold(inputs with { Command = command with { Lasting = false } });
            known = null;
        }
        bool wasSetUp = Hold(inputs);
        if (timer is not null && !command.Lasting && (wasSetUp || !profile.Setup.Contains(timer)))
            ProveTimer(timer, inputs);
    }

    /// <summary>Looks before our first write, and whenever we take control.</summary>
    private void LookAtSettings(in Inputs inputs)
    {
        bool takesOver = known is { Holding: false } && inputs.Command.PowerKw is not null;
        if (known is not null && !takesOver)
            return;
        foreach (Write write in profile.Setup.Where(write => write.Restore))
            findings.LookAt(write, values.Of(write, inputs));
    }

    private void PutBackSettings(in Inputs inputs)
    {
        Send([.. profile.Setup.Where(write => write.Restore && findings.SettingOf(write) is not null).Select(AsFound)], inputs);
        findings.SettingsAreBack();
    }

    private Write AsFound(Write write) =>
        findings.SettingOf(write) is { } found ? write with { Source = Source.Constant, Value = found } : write;

    private void ProveTimer(Write write, Inputs inputs)
    {
        // A timer is no protection if it reverts to a value of somebody else's.
        bool IsLacking(Write rest) => rest.CarriesRest && !port.Holds(rest.Field, values.Of(rest, inputs)!.Value);
        if (refused.Contains(write))
        {
            proof.Refused();
        }
        else if (proof.IsDue)
        {
            double wantedS = values.Of(write, inputs)!.Value;
            bool isScaledByDevice = write.Field is RegisterField { ScaleFactor: not null };
            double writtenS = isScaledByDevice ? wantedS : write.Field.Decode(new(write.Field.Encode(wantedS))) ?? 0;
            proof.Taken(writtenS, refused.Any(IsLacking) ? 0 : port.ReadBack(write.Field));
        }
    }

    private bool EndsTimerBeforePower()
    {
        Write[] inOrder = [.. profile.HoldingWrites];
        int timerAt = Array.FindIndex(inOrder, write => write.Lasting is not null);
        return timerAt >= 0 && timerAt < Array.FindLastIndex(inOrder, write => write.CarriesPower || write.Source == Source.Direction);
    }

    private void Release(in Inputs inputs)
    {
        if (known is { Holding: false })
            return;
        values.Beat();
        Start.Restart();
        Send([.. profile.Release.Select(AsFound)], inputs with { Command = new(values.ReleasedKw(inputs.RatedKw)) });
        // A profile without a release is stopped, or unlimited, through its setpoint.
        if (profile.Release.Count == 0)
            Send(profile.Setpoint, inputs.WithPower(values.ReleasedKw(inputs.RatedKw)));
        known = (Holding: false, port.Connections, At: 0);
    }

    /// <summary>Returns whether the set-up was sent too.</summary>
    private bool Hold(Inputs inputs)
    {
        values.Beat();
        hasHeld = true;
        stop.Restart();
        Start.Look();
        if (!Start.IsDone)
            inputs = inputs.WithPower(SafeKw(inputs));
        bool setupDue = known is not { Holding: true } last || clock.GetElapsedTime(last.At) >= SetupEvery;
        try
        {
            if (setupDue)
                Send(profile.Setup, inputs);
            Send(profile.Heartbeat, inputs);
        }
        catch (DeviceException e) when (e.Failure == Failure.Refused)
        {
            // Without its set-up or its timer the device gets no power from us, but it must still be stopped.
            Send(profile.Setpoint, inputs.WithPower(SafeKw(inputs)));
            throw;
        }
        if (Start.IsDone || inputs.Command.Lasting)
            Send(profile.Setpoint, inputs);
        else
            GoOnStarting(inputs);
        if (setupDue)
            known = (Holding: true, port.Connections, At: clock.GetTimestamp());
        return setupDue;
    }

    private double? SafeKw(in Inputs inputs) => settings.Role == Role.Pv ? inputs.Command.PowerKw : 0;

    /// <summary>An old setpoint would act as soon as the device runs, so it is cleared first.</summary>
    private void GoOnStarting(Inputs inputs)
    {
        try
        {
            Send(profile.Setpoint, inputs);
        }
        catch (DeviceException e) when (e.Failure == Failure.Refused)
        {
            // Some take no setpoint until they run.
        }
        Advance(Start, inputs);
    }

    private void Advance(Sequence sequence, Inputs inputs)
    {
        if (!sequence.IsDone)
            sequence.Advance(write => Send([write], inputs));
    }

    private void Send(IReadOnlyList<Write> writes, in Inputs inputs)
    {
        batch.Clear();
        foreach (Write write in writes)
        {
            if (ValueIn(writes, write, inputs) is not { } value)
                continue;
            if (write is { Flash: true, Optional: true } && !inputs.Command.Lasting && flash.IsSpent)
                continue;
            if (write is { Flash: false, Renew: null })
                flash.Forget(write.Field);
            if (write is { Flash: false, Optional: false, Renew: null })
            {
                batch.Add((write.Field, value));
                continue;
            }
            Flush();
            refused.Remove(write);
            try
            {
                if (write.Flash)
                    flash.WriteIfChanged(write.Field is CanField ? FrameOf(writes, write, inputs) : [(write.Field, value)]);
                else if (write.Renew is not null)
                    flash.WriteIfDue(write, value, isUrgent: value == 0 || inputs.Command.Lasting);
                else
                    port.Write([(write.Field, value)]);
            }
            catch (DeviceException e) when (write.Optional && e.Failure == Failure.Refused)
            {
                // Control goes on without it.
                refused.Add(write);
            }
        }
        Flush();
    }

    private void Flush()
    {
        try
        {
            port.Write(CollectionsMarshal.AsSpan(batch));
        }
        catch (DeviceException e) when (e.Failure == Failure.Refused && batch.Any(write => timer?.Field.IsAt(write.Field) == true))
        {
            proof.Refused();
            throw;
        }
        batch.Clear();
    }

    private (Field Field, double Value)[] FrameOf(IReadOnlyList<Write> writes, Write write, Inputs inputs) =>
        [.. writes.Where(other => WholeFrames.ShareFrame(write, other)).Select(other => (other.Field, values.Of(other, inputs) ?? 0))];

    /// <summary>A limit that the BMS has not given is left out, or is 0 in a frame that goes out anyway.</summary>
    private double? ValueIn(IReadOnlyList<Write> writes, Write write, in Inputs inputs)
    {
        if (values.Of(write, inputs) is { } value)
            return value;
        foreach (Write other in writes)
        {
            if (WholeFrames.ShareFrame(write, other) && values.Of(other, inputs) is not null)
                return 0;
        }
        return null;
    }
}
