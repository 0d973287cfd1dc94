using System.Net;
using Edge.Alarming;
using Edge.Cycles;
using Edge.Reporting;

namespace Edge.Web;

/// <summary>The live page, with all its assets in it. It holds the state as it was when asked for, and its script does the rest.</summary>
internal static class LivePage
{
    private static readonly string Style = Embedded.Text("page.css") + Embedded.Text("live.css");
    private static readonly string Script = Embedded.Text("page.js") + Embedded.Text("live.js");

    public static string Html(Frame frame, Alarm[] alarms) => $"""
        <!doctype html>
        <html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
        <meta name="color-scheme" content="light dark"><link rel="icon" href="data:,"><title>{Text(frame.Site.Name)}</title>
        <style>{Style}</style></head>
        <body><p id="stale" role="alert" hidden></p>
        <header><h1>{Text(frame.Site.Name)}</h1><p id="updated"></p></header>
        <div id="now">
        <section id="state"><b>{Text(frame.StateName)}</b><p>{Text(frame.Reason)}</p></section>
        <ul id="alarms">{string.Concat(alarms.Select(alarm => $"<li>{Text(alarm.Text)}</li>"))}</ul>
        <section id="powers" class="headlines"></section>
        </div>
        <nav><button id="earlier" aria-label="Earlier">&lsaquo;</button><h2 id="period"></h2>
        <button id="later" aria-label="Later">&rsaquo;</button><input id="date" type="date" aria-label="Go to a day">
        <button id="today">Today</button><button id="month">Month</button></nav>
        <section id="totals" class="headlines"></section>
        <section id="charts"><noscript>Without JavaScript, reload for the present state.</noscript></section>
        <section id="tables"></section>
        <script>{Script}</script></body></html>

        """;

    private static string Text(string text) => WebUtility.HtmlEncode(text);
}
