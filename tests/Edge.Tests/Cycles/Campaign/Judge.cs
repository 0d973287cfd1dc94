using Edge.Safety;

namespace Edge.Tests.Cycles.Campaign;

/// <summary>
/// Judges each second by the plant's truth and the story. Of the controller it sees only what a device or an operator would: the
/// setpoints that arrive, and the state that is shown.
/// </summary>
internal sealed class Judge
{
    /// <summary>A second that lies before every tale.</summary>
    public const int LongAgo = -1_000_000;

    // Beyond the restore time: an operator must come, and the cause must have stayed away.
    private const int ResumeWithinS = 60;

    private readonly World world;
    private readonly int restoreS;
    private readonly ConnectionJudge connection;
    private readonly LieJudge lies;
    private readonly BatteryJudge[] batteries;
    private int faultAtS, causeToStopAtS = LongAgo, outOfControlS;
    private bool wasStopped;

    public Judge(World world)
    {
        this.world = world;
        restoreS = world.Tale.RestoreS;
        Tally = new(world.Tale.Seed);
        connection = new(world, Tally);
        lies = new(world, Tally);
        batteries = [.. world.Batteries.Select(battery => new BatteryJudge(world, battery, Tally))];
    }

    public Tally Tally { get; }

    public int CalmS => connection.CalmS;

    public void Look(State shown)
    {
        Tally.Seconds++;
        connection.Look();
        lies.Look();
        foreach (BatteryJudge battery in batteries)
            battery.Look(isCalm: CalmS > restoreS);
        foreach (Actor actor in world.Actors)
            JudgeSetpoint(actor);
        JudgeState(shown);
    }

    private void JudgeSetpoint(Actor actor)
    {
        // An agent keeps its own resource's rating.
        if (actor.HeldKw is not { } heldKw || actor.Drawn.IsBehindAgent)
            return;
        double ratedKw = actor.Drawn.RatedKw;
        if (!(heldKw <= ratedKw && heldKw >= (actor.Role == Role.Battery ? -ratedKw : 0)))
            Tally.Find(Breach.BeyondRating, world.Second, actor.Drawn.Name, heldKw);
        if (heldKw > 0 && heldKw < actor.Drawn.MinKw)
            Tally.Find(Breach.UnderChargerMinimum, world.Second, actor.Drawn.Name, heldKw);
    }

    private void JudgeState(State shown)
    {
        int second = world.Second;
        if (world.Began.Has(What.Fault))
            Tally.Faults++;
        if (world.Now.Has(What.Fault))
        {
            faultAtS = second;
            if (HasCauseToStop())
                causeToStopAtS = second;
        }
        if (world.IsStopped && !wasStopped && second - causeToStopAtS > restoreS)
        {
            Tally.FalseStops++;
            Tally.Find(Breach.FalseStop, second);
        }
        wasStopped = world.IsStopped;

        bool isInControl = shown is State.Automatic or State.Degraded or State.Manual;
        bool isSound = second - faultAtS > restoreS;
        Tally.InControlS += isInControl ? 1 : 0;
        Tally.SoundS += isSound ? 1 : 0;
        if (isSound && shown == State.Fallback)
        {
            Tally.FalseFallbackS++;
            Tally.Find(Breach.FalseFallback, second);
        }
        outOfControlS = isSound && !isInControl ? outOfControlS + 1 : 0;
        if (outOfControlS > restoreS + ResumeWithinS)
            Tally.Find(Breach.NoResume, second);
    }

    // A battery that is read but cannot be written to is, to all appearances, stuck.
    private bool HasCauseToStop()
    {
        foreach (Actor battery in world.Batteries)
        {
            if (battery.Now.Has(What.Disobeys | What.WritesFail))
                return true;
        }
        return world.Now.Has(What.EmergencyStop | What.Lies);
    }
}
