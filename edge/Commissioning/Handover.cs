using Edge.Hardware.Devices;
using Edge.Hardware.Files;
using Edge.Reporting;
using Edge.Series;
using Edge.Site;

namespace Edge.Commissioning;

/// <summary>A finished commissioning, as text and as a page.</summary>
internal sealed class Handover(SiteConfig site, Procedure done, DateTime began)
{
    private readonly double pollS = site.Control.Poll.TotalSeconds;

    public Verdict[] Verdicts { get; } = Commissioning.Verdicts.Of(site, done);

    /// <summary>It can be timed only against the resources' readings, so the promptest of those counts.</summary>
    public double? MeterDelayS
    {
        get
        {
            MeterFit[] fits =
                [.. done.Findings.Select(each => each.Meter).OfType<MeterFit>().Where(fit => fit.Ratio is Ratio.Right or Ratio.Wrong)];
            return fits.Max(fit => (double?)Math.Max(0, fit.DelayPolls) * pollS);
        }
    }

    public IEnumerable<string> Lines(TextPage page)
    {
        foreach (Verdict verdict in Verdicts)
        {
            Tint tint = verdict.Grade switch { Grade.Sound => Tint.Green, Grade.Wrong => Tint.Red, _ => Tint.Yellow };
            string text = string.Join(' ', [$"{verdict.Entry.Name}.", .. verdict.Remarks]);
            foreach (string line in page.Labelled(Names<Grade>.Of(verdict.Grade), text, tint))
                yield return line;
        }
        string[] keys = [.. Verdicts.SelectMany(Section)];
        if (keys.Length == 0)
            yield break;
        yield return "";
        yield return $"Put these lines in {site.File}, each in its own section:";
        foreach (string line in keys)
            yield return line;
    }

    public Page ToPage()
    {
        Trace trace = done.Site.Trace;
        DateTime[] times = [.. Enumerable.Range(0, trace.Count).Select(poll => began + (poll * site.Control.Poll))];
        return new(site.Name, $"Commissioning, {began.ToLocal(site.Zone):yyyy-MM-dd HH:mm} ({site.Zone.Id})", site.Zone, times,
            site.Control.Poll)
        {
            Headlines = [.. Verdicts.Select(verdict => (Names<Grade>.Of(verdict.Grade), verdict.Entry.Name))],
            Charts =
            [
                new("The meter", "kW", [new("Grid power", "blue", Stroke.Line, poll => trace.MeterKw[poll])], Low: true),
                .. done.Findings.Where(each => each.Polls != default).Select(ChartOf),
            ],
            Notes = [.. Verdicts.Select(verdict => (verdict.Entry.Name, string.Join(' ', verdict.Remarks)))],
            Tables = [new("For the site file", ["Device", "Line"], [.. Verdicts.SelectMany(RowsOf)])],
            Provenance = $"Measured by edge commission, with {site.File}. In a silence, a device's last reading is drawn.",
        };

        IEnumerable<string[]> RowsOf(Verdict verdict) => Keys(verdict).Select(line => new[] { verdict.Entry.Name, line });
    }

    private Chart ChartOf(Findings findings)
    {
        Trace trace = done.Site.Trace;
        (int from, int until) = findings.Polls;
        IReadOnlyList<double> powerKw = trace.PowerKw(findings.Slot);
        Curve During(string label, string colour, Stroke stroke, Func<int, double?> at) =>
            new(label, colour, stroke, poll => poll >= from && poll < until ? at(poll) : null);
        double ShownKw(int poll) => powerKw[from] + (findings.Entry.DrawSign * (trace.MeterKw[poll] - trace.MeterKw[from]));
        return new(findings.Entry.Name, "kW",
        [
            During("Sent", "ink", Stroke.Dashed, poll => trace.SentKw(findings.Slot)[poll]),
            During("Its own reading", "green", Stroke.Line, poll => powerKw[poll]),
            During("As the meter shows it", "blue", Stroke.Line, poll => ShownKw(poll)),
        ]);
    }

    private string[] Section(Verdict verdict)
    {
        string[] keys = [.. Keys(verdict)];
        string heading =
            verdict.Entry.Role == Role.Meter ? "[meter]" : $"[[{Names<Role>.Of(verdict.Entry.Role)}]]   # {verdict.Entry.Name}";
        return keys.Length == 0 ? [] : ["", heading, .. keys];
    }

    private IEnumerable<string> Keys(Verdict verdict)
    {
        if (verdict.Faults.Contains(Fault.Sign))
            yield return verdict.Entry.Device?.Invoke().Invert == true ? "invert = false" : "invert = true";
        Findings? findings = Array.Find(done.Findings, each => ReferenceEquals(each.Entry, verdict.Entry));
        if ((verdict.Entry.Role == Role.Meter ? MeterDelayS : findings?.DelayPolls * pollS) is { } delayS)
            yield return $"delay_s = {pollS * Math.Max(1, Math.Round(delayS / pollS)):0.###}";
        if (findings?.RampKwPerPoll / pollS is { } rampKwPerS)
            yield return $"ramp_kw_per_s = {rampKwPerS:0.###}";
        else if (findings?.DelayPolls is not null)
            yield return $"# No ramp showed in a step of {Math.Abs(findings.StepKw):0.#} kW. "
                + "If the data sheet gives one, add ramp_kw_per_s.";
        if (findings?.DeadBandKw is > 0 and double deadBandKw)
            yield return $"dead_band_kw = {deadBandKw:0.###}";
    }
}
