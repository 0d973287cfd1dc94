using Edge.Guarding;
using Edge.Hardware.Devices;
using Edge.Hardware.Files;
using Edge.Site;

namespace Edge.Commissioning;

/// <summary>One resource's test: steps out and back, a fine staircase for its dead band, and a silence for its revert timer.</summary>
internal sealed class ResourceTest(GuardedSite site, Findings findings, Levels levels, Func<DeviceFacts> factsOf, Patience patience)
{
    // An odd number of steps ends out, where the staircase and the silence begin. More are made only while the meter leaves doubt.
    private const int FewestMoves = 3, MostMoves = 15;

    // The staircase covers this share of the rating, but leaves most of the step for the timer to end.
    private const int Stairs = 10, PollsPerStair = 3;
    private const double StaircaseShare = 0.04, StaircaseShareOfStep = 0.4;

    // A timer that is longer than this is left to a trial by hand.
    private static readonly TimeSpan LongestSilence = TimeSpan.FromMinutes(2);

    // The SOC tells the direction if it moved by about as much as the energy should have moved it.
    private const double LeastSocShare = 0.4, MostSocShare = 2.5;

    // Of the step: a reading that has moved by the first no longer follows its setpoint, and one within the second still does.
    private const double EndedShare = 0.15, StandingShare = 0.05;

    // The meter is a witness against the device only if it wanders by less than this share of the step, and shows the
    // opposite as closely.
    private const double CalmShare = 0.1;

    private readonly Trace trace = site.Trace;
    private readonly IReadOnlyList<double> powerKw = site.Trace.PowerKw(findings.Slot);
    private readonly Stepper stepper = new(site, findings, patience);
    private readonly List<StepShape> shapes = [];
    private readonly Entry entry = findings.Entry;

    private double? SocPct => site.Snapshot.Inputs[findings.Slot].Reading.SocPct;

    private int SlowestPolls => findings.Moves.Max(move => move.ArrivedAt - move.SentAt);

    private int MeterPolls => findings.Meter is { Ratio: Ratio.Right or Ratio.Wrong } fit ? Math.Max(0, fit.DelayPolls) : 0;

    /// <summary>Yields what it is doing, once for each poll.</summary>
    public IEnumerable<string> Run()
    {
        int from = trace.Now;
        double? firstSocPct = SocPct;
        findings.StepKw = levels.StepKw;
        (Func<string> Stage, Func<IEnumerable<int>> Polls)[] parts =
        [
            (() => $"steps of {Math.Abs(levels.StepKw):0.#} kW, {findings.Moves.Count} made", MakeSteps),
            (() => "fine steps, for its dead band", ClimbStairs),
            (() => "silence, for its revert timer", FallSilent),
        ];
        foreach ((Func<string> stage, Func<IEnumerable<int>> polls) in parts)
        {
            foreach (int now in polls())
            {
                findings.Polls = (Math.Max(0, from - patience.Window), now + 1);
                yield return stage();
            }
            if (findings.Answer != Answer.Follows)
                break;
        }
        if (entry is BatteryEntry battery && SocPct - firstSocPct is { } changePct)
            NoteSoc(battery, changePct, from);
        foreach (int _ in ComeHome())
            yield return "back to rest";
    }

    private IEnumerable<int> MakeSteps()
    {
        int from = trace.Now;
        for (int count = 1; count <= MostMoves; count++)
        {
            bool isOut = int.IsOddInteger(count);
            foreach (int now in stepper.GoTo(isOut ? levels.OutKw : levels.HomeKw, isOut ? levels.StepKw : -levels.StepKw))
                yield return now;
            if (!NoteAnswer(isOut))
                yield break;
            // Uneven pauses keep a meter that is a whole step late from passing for a reversed one.
            IEnumerable<int> pause = isOut ? stepper.AwaitMeter(levels.StepKw) : stepper.Wait(2 * patience.Window);
            foreach (int now in pause.Concat(stepper.Wait((count - 1) % FewestMoves * patience.Window)))
                yield return now;
            if (!isOut || count < FewestMoves)
                continue;
            FitMeter(from);
            bool isOutOfTime = trace.Now + (2 * (trace.Now - from) / count) + PollsAfterSteps() > patience.DoneBy;
            if (findings.Meter!.Ratio != Ratio.Unclear || isOutOfTime)
                yield break;
        }
    }

    private int PollsAfterSteps() => (Stairs * PollsPerStair) + SilentPolls(factsOf().RevertsAfter ?? default) + (2 * SlowestPolls);

    private int SilentPolls(TimeSpan revert) => patience.PollsIn(revert) + SlowestPolls + MeterPolls + patience.Window;

    /// <summary>Returns whether the steps can go on.</summary>
    private bool NoteAnswer(bool isOut)
    {
        (Move move, double share) = stepper.Last;
        // PV and loads need not follow a cap upward.
        bool isOwed = entry.Role == Role.Battery || isOut == (levels.StepKw < 0);
        if (share > 0.5 && !stepper.HasOvershot)
        {
            findings.Answer = Answer.Follows;
            findings.Moves.Add(move);
            if (stepper.WasSentAtOnce && isOwed)
                NoteShape(StepShape.Of(powerKw, move));
            return true;
        }
        findings.Hindrance = site.Snapshot.Inputs[findings.Slot].Fault;
        if (!stepper.WasSent)
            findings.Hindrance ??= $"the guard held its step back, for {Names<Limit>.Of(site.BoundBy(findings.Slot)).Replace('-', '_')}";
        // PV and loads move by themselves too, so only a reading that stays where it was, or is negative, is a fault of theirs.
        bool isRestless = Math.Abs(share) > StepShape.BegunShare || findings.Moves.Count > 0;
        if (entry.Role != Role.Battery && isRestless && powerKw[trace.Now] >= 0)
            findings.Hindrance ??= "its power moved by itself. Try again while it is steady";
        if (findings.Moves.Count > 0 && !stepper.HasOvershot)
            findings.Hindrance ??= "it followed only its first steps. Look for a limit of its own, or another master";
        if (!isOwed && share > -0.5 && !stepper.HasOvershot)
            findings.Hindrance ??= "it took no more when it was offered more. Try again while it has something to supply";
        findings.Answer = (findings.Hindrance, share) switch
        {
            (not null, _) => Answer.Untried,
            (_, < -0.5) => Answer.Opposes,
            _ => stepper.HasOvershot ? Answer.Overshoots : Answer.Ignores,
        };
        return false;
    }

    private void NoteShape(StepShape shape)
    {
        shapes.Add(shape);
        findings.DelayPolls = shapes.Max(each => each.DelayPolls);
        findings.RampKwPerPoll = shapes.Min(each => each.RampKwPerPoll);
    }

    private void FitMeter(int from)
    {
        double[] drawKw = [.. powerKw.Select(kw => entry.DrawSign * kw)];
        int listenedFrom = Math.Max(0, from - (3 * patience.Window));
        findings.Meter = MeterFit.Of(trace.MeterKw, drawKw, findings.Moves, listenedFrom, patience.Window, patience.Device);
        // The resource's reading may be late itself, but by no more than it took to begin.
        if (findings.Meter.Ratio is Ratio.Right or Ratio.Wrong && findings.DelayPolls is { } delayPolls)
            patience.Meter = Math.Min(patience.Meter, Math.Max(0, findings.Meter.DelayPolls + (int)delayPolls) + patience.Window);
    }

    /// <summary>A device with a dead band falls behind a slow staircase by up to that much.</summary>
    private IEnumerable<int> ClimbStairs()
    {
        bool isAtMinimum = entry is LoadEntry load && Math.Min(levels.HomeKw, levels.OutKw) < load.PowerKw.Min;
        if (factsOf().StoresSetpoint || isAtMinimum || findings.DelayPolls is not { } delayPolls)
            yield break;
        double heightKw = Math.Min(StaircaseShare * entry.RatedKw, StaircaseShareOfStep * Math.Abs(levels.StepKw));
        double stairKw = -Math.Sign(levels.StepKw) * heightKw / Stairs;
        int from = trace.Now;
        for (int stair = 1; stair <= Stairs; stair++)
        {
            stepper.Wish(levels.OutKw + (stair * stairKw));
            foreach (int now in stepper.Wait(PollsPerStair))
                yield return now;
        }
        int shownAfter = (int)Math.Round(delayPolls);
        foreach (int now in stepper.Wait(shownAfter))
            yield return now;

        IReadOnlyList<double?> sentKw = trace.SentKw(findings.Slot);
        double BehindKw(int sentAt) => Math.Abs((sentKw[sentAt + 1] - sentKw[from] ?? 0) - (powerKw[sentAt + shownAfter] - powerKw[from]));
        double mostKw = Enumerable.Range(0, Stairs).Max(stair => BehindKw(from + (stair * PollsPerStair) + 1));
        findings.DeadBandKw = mostKw < Math.Abs(stairKw) / 2 ? 0 : mostKw + Math.Abs(stairKw);
    }

    /// <summary>Nothing is read either, and afterwards it is read before it is written to.</summary>
    private IEnumerable<int> FallSilent()
    {
        DeviceFacts facts = factsOf();
        findings.Timer = facts.RevertsAfter is null ? TimerResult.None : TimerResult.Untried;
        if (facts.RevertsAfter is not { } revert || revert > LongestSilence || facts.Sharing.Contains(0))
            yield break;
        int from = trace.Now;
        int silentPolls = SilentPolls(revert);
        Set(Contact.None);
        // The guard cannot move it meanwhile, so the silence ends if the others do not keep the connection's limit.
        foreach (int now in stepper.Wait(silentPolls).TakeWhile(_ => site.PollsBeyondLimit < patience.Window))
            yield return now;
        int silentUntil = trace.Now;
        findings.Silence = (silentUntil - from) * patience.Poll;
        Set(Contact.ReadOnly);
        foreach (int now in stepper.Wait(patience.Device)
            .TakeWhile(now => now == silentUntil || !site.Snapshot.Inputs[findings.Slot].IsFresh))
            yield return now;
        Set(Contact.Full);
        bool canBeJudged = silentUntil - from >= silentPolls && site.Snapshot.Inputs[findings.Slot].IsFresh;
        findings.Timer = canBeJudged ? JudgeSilence(from, silentUntil) : TimerResult.Unclear;
    }

    private void Set(Contact contact)
    {
        foreach (int slot in factsOf().Sharing)
            site.Contacts[slot] = contact;
    }

    private TimerResult JudgeSilence(int from, int until)
    {
        double standingKw = powerKw[from] - levels.HomeKw;
        double movedKw = powerKw[trace.Now] - powerKw[from];
        // One that runs itself may well settle near the step.
        bool hasMoved = Math.Abs(movedKw) > EndedShare * Math.Abs(standingKw);
        if (!hasMoved && Math.Abs(movedKw) > StandingShare * Math.Abs(standingKw))
            return TimerResult.Unclear;
        // A cloud lowers PV whatever its timer does.
        if (entry.Role == Role.Pv && hasMoved && movedKw < 0)
            return TimerResult.Unclear;
        if (findings.Meter is { Ratio: Ratio.Right or Ratio.Wrong } fit)
        {
            int window = patience.Window;
            double shownKw = (trace.MeterKw.Mean(until + 1 - window, window) - trace.MeterKw.Mean(from + MeterPolls, window)) / fit.Gain;
            bool isCalm = patience.WanderKw * (until - from) / window < CalmShare * Math.Abs(fit.Gain * standingKw);
            double otherwiseKw = hasMoved ? 0 : -entry.DrawSign * standingKw;
            if (isCalm && Math.Abs(shownKw - otherwiseKw) < CalmShare * Math.Abs(hasMoved ? movedKw : standingKw))
                return TimerResult.Unclear;
        }
        return hasMoved ? TimerResult.Works : TimerResult.Fails;
    }

    private IEnumerable<int> ComeHome()
    {
        stepper.Wish(levels.HomeKw);
        bool IsHome(int now) => Math.Abs(powerKw[now] - levels.HomeKw) <= (1 - StepShape.ArrivedShare) * Math.Abs(levels.StepKw);
        int from = trace.Now;
        foreach (int now in stepper.Wait(findings.Moves.Count > 0 ? SlowestPolls + patience.Window : patience.Window)
            .TakeWhile(now => !IsHome(now)))
            yield return now;
        // PV that stayed down through the silence proves nothing unless it can rise now.
        if (findings.Timer == TimerResult.Fails && entry.Role != Role.Battery && !IsHome(trace.Now))
            findings.Timer = TimerResult.Unclear;
        foreach (int now in stepper.Wait(trace.Now > from ? MeterPolls : 0))
            yield return now;
    }

    private void NoteSoc(BatteryEntry battery, double changePct, int from)
    {
        int polls = trace.Count - from;
        double share = changePct / battery.PctFor(powerKw.Mean(from, polls) * (polls * patience.Poll).TotalHours);
        findings.SocSign = Math.Abs(share) is >= LeastSocShare and <= MostSocShare ? Math.Sign(share) : 0;
    }
}
