using Edge.Hardware.Devices;
using Edge.Site;

namespace Edge.Commissioning;

/// <summary>In order of gravity.</summary>
internal enum Grade { Sound, Undecided, Wrong }

internal enum Fault { Sign, Ratio, NotShown, Setpoint, Timer }

/// <summary>What was found of one device.</summary>
internal sealed class Verdict(Entry entry)
{
    public Entry Entry => entry;

    public Grade Grade { get; private set; }

    public List<Fault> Faults { get; } = [];

    public List<string> Remarks { get; } = [];

    public void Condemn(Fault fault, string remark)
    {
        Faults.Add(fault);
        Remarks.Add(remark);
        Grade = Grade.Wrong;
    }

    public void Doubt(string remark)
    {
        Remarks.Add(remark);
        if (Grade == Grade.Sound)
            Grade = Grade.Undecided;
    }
}

/// <summary>
/// Shares out the blame. A step shows only the product of the meter's sign and ratio and the resource's, so it takes a second witness
/// to say which is wrong. Where there is none, both are undecided.
/// </summary>
internal static class Verdicts
{
    // Two resources agree on the meter's ratio if theirs are this near.
    private const double AgreementShare = 0.2;

    /// <summary>The meter's comes first.</summary>
    public static Verdict[] Of(SiteConfig site, Procedure done)
    {
        var meter = new Verdict(site.Meter);
        Dictionary<Findings, Verdict> resources = done.Findings.ToDictionary(each => each, each => Own(each, done.MeterFault));
        Findings[] shown = [.. done.Findings.Where(each => each is { Answer: Answer.Follows, Meter.Ratio: Ratio.Right or Ratio.Wrong })];
        Findings[] unshown = [.. done.Findings.Where(each => each is { Answer: Answer.Follows, Meter.Ratio: Ratio.Nothing })];
        if (done.MeterFault is { } fault)
            meter.Doubt($"It could not be read: {fault}.");
        else if (shown.Length == 0)
            JudgeBlindMeter(meter, unshown, unshown.Length == done.Findings.Length);
        if (shown.Length > 0)
        {
            JudgeSigns(meter, shown, resources, done.AtRest);
            JudgeRatios(meter, shown, resources, hasOthers: done.Findings.Length > shown.Length);
        }
        foreach (Findings each in unshown)
        {
            if (shown.Length > 0)
                resources[each].Condemn(Fault.NotShown, "The meter shows none of its steps. Check that it is connected behind the meter.");
            else
                resources[each].Doubt("The meter shows none of its steps.");
        }
        return [meter, .. resources.Values];
    }

    /// <summary>What the resource's own readings say.</summary>
    private static Verdict Own(Findings findings, string? meterFault)
    {
        var verdict = new Verdict(findings.Entry);
        if (findings.HasRunAway)
            verdict.Condemn(Fault.Setpoint,
                "It ran away from its setpoint, which ended the test. See that it has stopped. "
                    + "Then check that remote control is on, that no other master writes to it, and its delay_s.");
        switch (findings.Answer)
        {
            case Answer.Untried when !findings.HasRunAway:
                verdict.Doubt(
                    $"It was not tested: {findings.Hindrance ?? (meterFault is null ? "the test was stopped" : "there was no meter")}.");
                break;
            case Answer.Ignores:
                verdict.Condemn(Fault.Setpoint,
                    "It did not follow its setpoint. Check that remote control is on, and that no other master writes to it.");
                break;
            case Answer.Overshoots:
                verdict.Condemn(Fault.Setpoint, "It went far beyond its setpoint. Check its rating, and the scales in its profile.");
                break;
            case Answer.Opposes when findings.Entry.Role == Role.Battery:
                verdict.Condemn(Fault.Setpoint,
                    "Its reading went against its setpoint. In its profile, the scale of one of them has the wrong sign.");
                break;
            case Answer.Opposes or Answer.ReadsNegative:
                verdict.Condemn(Fault.Sign, "Its power has the wrong sign.");
                break;
            case Answer.Follows when findings.Meter is null or { Ratio: Ratio.Unclear }:
                verdict.Doubt(
                    "The load is too restless to tell what the meter shows of it. Try at a quieter time, or with a larger --power-kw.");
                break;
        }
        JudgeTimer(verdict, findings);
        return verdict;
    }

    private static void JudgeTimer(Verdict verdict, Findings findings)
    {
        string mend = findings.Entry.Role == Role.Battery ? " Wire the enable line." : "";
        string silence = $"{findings.Silence.TotalSeconds:0} s of silence";
        if (findings.Timer == TimerResult.Works)
            verdict.Remarks.Add($"Its revert timer works: its setpoint had ended after {silence}.");
        else if (findings.Timer == TimerResult.Fails)
            verdict.Condemn(Fault.Timer, $"Its revert timer does not work: its setpoint still stood after {silence}.{mend}");
        else if (findings.Timer == TimerResult.Unclear)
            verdict.Doubt($"Whether its revert timer works could not be told from {silence}.");
        else if (findings.Timer == TimerResult.None)
            verdict.Remarks.Add($"It has no revert timer, so it keeps its last setpoint if this computer dies.{mend}");
        else if (findings.Answer == Answer.Follows)
            verdict.Remarks.Add("Its revert timer was not tried: it is too long, or the meter is read through this device.");
    }

    private static void JudgeBlindMeter(Verdict meter, Findings[] unshown, bool isEveryResource)
    {
        if (unshown.Length > 0 && isEveryResource)
            meter.Condemn(Fault.NotShown, "It shows no resource's steps. Check that it measures the whole connection, and is not frozen.");
        else
            meter.Doubt("It has shown no step clearly.");
    }

    private static void JudgeSigns(Verdict meter, Findings[] shown, Dictionary<Findings, Verdict> resources,
        (double MeterKw, double DrawKw) atRest)
    {
        // A cap can only lower PV or a load, and a battery's SOC says which way it really went.
        int[] votes = [.. shown.Select(each => Math.Sign(each.Meter!.Gain) * (each.Entry.Role == Role.Battery ? each.SocSign : 1))
            .Where(vote => vote != 0).Distinct()];
        bool isPlausible = shown.All(each => each.Meter!.Gain > 0 && atRest.MeterKw / each.Meter.Gain >= atRest.DrawKw);
        int? sign = votes switch { [var vote] => vote, [] when isPlausible => 1, _ => null };
        if (sign is null)
        {
            string which = shown.All(each => each.Meter!.Gain < 0) ? "Either it or the battery is reversed" : "Its sign is not proven";
            meter.Doubt($"{which}. At rest it read {atRest.MeterKw:0.#} kW, where import is positive: compare that with the site.");
        }
        else if (sign < 0)
        {
            meter.Condemn(Fault.Sign, "It is reversed: it shows import as export.");
        }
        foreach (Findings each in shown)
        {
            if (sign is null)
                resources[each].Doubt("Its sign is only as sure as the meter's.");
            else if (sign != Math.Sign(each.Meter!.Gain))
                resources[each].Condemn(Fault.Sign, "It is reversed: it discharges when it is told to charge.");
        }
    }

    private static void JudgeRatios(Verdict meter, Findings[] shown, Dictionary<Findings, Verdict> resources, bool hasOthers)
    {
        static double Size(Findings each) => Math.Abs(each.Meter!.Gain);
        double size = shown.Average(Size);
        bool isMeterRight = shown.Any(each => each.Meter!.Ratio == Ratio.Right);
        bool isAgreed = shown.All(each => Math.Abs(Size(each) - size) <= AgreementShare * size) && (shown.Length > 1 || !hasOthers);
        string mend = $"Check its transformer ratio, and that every phase is connected the right way round";
        if (!isMeterRight && isAgreed)
            meter.Condemn(Fault.Ratio,
                $"It shows {size:0.00} times the steps. {mend}{(shown.Length > 1 ? "" : ", or else the resource's profile")}.");
        else if (!isMeterRight)
            meter.Doubt($"It does not show the steps at their size, but that may be a resource's fault. {mend}.");
        foreach (Findings each in shown)
        {
            string ratio = $"The meter shows {Size(each):0.00} times its steps";
            if (each.Meter!.Ratio == Ratio.Right || (!isMeterRight && isAgreed))
                resources[each].Remarks.Insert(0, $"{ratio}.");
            else if (isMeterRight)
                resources[each].Condemn(Fault.Ratio,
                    $"{ratio}, and another's rightly. Check its profile's scale, and the phases that it is on.");
            else
                resources[each].Doubt($"{ratio}.");
        }
    }
}
