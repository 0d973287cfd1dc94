using System.Net;
using System.Text;
using System.Text.Json;
using Edge.Series;

namespace Edge.Reporting;

internal enum Stroke { Line, Dashed, Area }

/// <summary>One curve. Its colour is a name from the page's style sheet, and its values go by the index of the page's times.</summary>
internal sealed record Curve(string Label, string Colour, Stroke Stroke, Func<int, double?> At);

/// <summary>
/// A chart over the page's times. Values are means over each step, unless they are states <paramref name="AtEnd"/> of it.
/// </summary>
internal sealed record Chart(string Title, string Unit, IReadOnlyList<Curve> Curves, bool AtEnd = false, bool Low = false);

/// <summary>A report as one HTML file that needs no network. All that is put into it stays text.</summary>
internal sealed record Page(string Title, string Subtitle, TimeZoneInfo Zone, IReadOnlyList<DateTime> Times, TimeSpan Step)
{
    // A longer run is shown as means, so that the file stays small enough to mail.
    private const int MaxPoints = 10_000;

    public IReadOnlyList<(string Value, string Label)> Headlines { get; init; } = [];

    /// <summary>Paragraphs under the headlines, each with a lead.</summary>
    public IReadOnlyList<(string Lead, string Text)> Notes { get; init; } = [];

    public IReadOnlyList<Chart> Charts { get; init; } = [];

    public IReadOnlyList<TextTable> Tables { get; init; } = [];

    public bool AreTablesFirst { get; init; }

    public IReadOnlyList<(DateTime Time, string Text)> Events { get; init; } = [];

    /// <summary>Where the figures come from.</summary>
    public string Provenance { get; init; } = "";

    /// <summary>Where the charts mark the present.</summary>
    public DateTime? Now { get; init; }

    /// <summary>For a page that draws all of it by script.</summary>
    public void WriteAll(Utf8JsonWriter json)
    {
        void Texts(string? name, IEnumerable<string> texts) => json.Array(name, texts, json.WriteStringValue);
        WriteData(json);
        json.Array("headlines", Headlines, each => Texts(null, [each.Value, each.Label]));
        json.Array("events", Events, each => Texts(null, [$"{each.Time.ToLocal(Zone):yyyy-MM-dd HH:mm:ss}", each.Text]));
        json.Objects("tables", Tables, table =>
        {
            json.WriteString("title", table.Title);
            Texts("headings", table.Headings);
            json.Array("rows", table.Rows, row => Texts(null, row));
        });
    }

    public string ToHtml()
    {
        var body = new StringBuilder($"<header><h1>{Text(Title)}</h1><p>{Text(Subtitle)}</p></header>\n<section class=\"headlines\">");
        foreach ((string value, string label) in Headlines)
            body.Append($"<div><b>{Text(value)}</b><span>{Text(label)}</span></div>");
        if (Notes.Count > 0)
            body.Append("</section>\n<section>").AppendJoin("", Notes.Select(note => $"<p><b>{Text(note.Lead)}</b> {Text(note.Text)}</p>"));
        const string ChartsSection = "<section id=\"charts\"><noscript>The charts need JavaScript.</noscript></section>\n";
        body.Append("</section>\n").Append(AreTablesFirst ? "" : ChartsSection).Append("<section class=\"tables\">");
        foreach (TextTable table in Tables)
        {
            body.Append($"<div><h2>{Text(table.Title)}</h2><table>{Row("th", table.Headings)}");
            body.AppendJoin("", table.Rows.Select(row => Row("td", row))).Append("</table></div>\n");
        }
        body.Append("</section>\n").Append(AreTablesFirst ? ChartsSection : "");
        if (Events.Count > 0)
            body.Append("<section><h2>Events</h2><table class=\"events\">")
                .AppendJoin("", Events.Select(e => Row("td", [e.Time.Iso(), e.Text]))).Append("</table></section>\n");

        return $"""
            <!doctype html>
            <html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
            <link rel="icon" href="data:,"><title>{Text(Title)}</title>
            <style>{Embedded.Text("page.css")}</style></head>
            <body>{body}<footer>{Text(Provenance)}</footer>
            <script type="application/json" id="data">{Json.Object(WriteData)}</script>
            <script>{Embedded.Text("page.js")}showCharts(JSON.parse(document.getElementById("data").textContent));</script></body></html>

            """;
    }

    private static string Text(string text) => WebUtility.HtmlEncode(text);

    private static string Row(string cell, string[] texts) =>
        $"<tr>{string.Concat(texts.Select(text => $"<{cell}>{Text(text)}</{cell}>"))}</tr>";

    private void WriteData(Utf8JsonWriter json)
    {
        TimeSpan step = Step * Math.Ceiling((double)Math.Max(1, Times.Count) / MaxPoints);
        long GroupOf(int i) => step == Step ? i : (Times[i] - Times[0]).Ticks / step.Ticks;
        int[][] groups = [.. Enumerable.Range(0, Times.Count).GroupBy(GroupOf).Select(group => group.ToArray())];
        json.WriteString("zone", Zone.Id);
        json.Number("now", (Now - DateTime.UnixEpoch)?.TotalSeconds, 0);
        json.Number("step", step.TotalSeconds);
        json.Array("times", groups, group => json.Number((Times[group[0]] - DateTime.UnixEpoch).TotalSeconds));
        json.Array("offsets", groups, group => json.Number(Zone.GetUtcOffset(Times[group[0]]).TotalSeconds));
        json.Objects("charts", Charts, chart =>
        {
            json.WriteString("title", chart.Title);
            json.WriteString("unit", chart.Unit);
            json.WriteBoolean("atEnd", chart.AtEnd);
            json.WriteBoolean("low", chart.Low);
            json.Objects("curves", chart.Curves.Where(curve => Times.Where((_, i) => curve.At(i) is not null).Any()), curve =>
            {
                json.WriteString("label", curve.Label);
                json.WriteString("style", $"{curve.Colour} {curve.Stroke.ToString().ToLowerInvariant()}");
                json.Array("values", groups, group => json.Number(group.Average(curve.At), 3));
            });
        });
    }
}
