using System.Net;
using Edge.Alarming;
using Edge.Cycles;
using Edge.Hardware.Files;
using Edge.History;
using Edge.Series;
using Edge.StateFiles;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Hosting;

namespace Edge.Diagnostics;

/// <summary>Read-only HTTP: today's page, <c>/status</c>, <c>/metrics</c> and <c>/healthz</c>.</summary>
internal sealed class WebServer : IDisposable
{
    private const string PlainText = "text/plain; charset=utf-8";

    // Enough for a few browsers and scrapers, and too few to crowd out control.
    private const int MaxConnections = 32;

    // A slow client must not hold up a reload or a stop.
    private const int StopPatienceMs = 200;

    private readonly WebApplication app;
    private readonly StatusBoard board;
    private readonly Alarms alarms;
    private readonly Lock building = new();
    private (DateTime At, int Status, string Type, string Body) page;

    /// <exception cref="IOException">The address cannot be listened on.</exception>
    public WebServer(IPEndPoint endpoint, StatusBoard board, Alarms alarms)
    {
        this.board = board;
        this.alarms = alarms;
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(new() { ContentRootPath = "/" });
        builder.Services.Add(new(typeof(IHostLifetime), new Unsignalled()));
        builder.WebHost.UseKestrelCore().ConfigureKestrel(options =>
        {
            options.AddServerHeader = false;
            options.Limits.MaxConcurrentConnections = MaxConnections;
            options.Limits.MaxRequestBodySize = 0;
            options.Listen(endpoint);
        });
        app = builder.Build();
        app.Run(Respond);
        try
        {
            app.StartAsync().GetAwaiter().GetResult();
        }
        catch (Exception e) when (e is System.Net.Sockets.SocketException or IOException)
        {
            ((IDisposable)app).Dispose();
            throw new IOException($"cannot listen on {endpoint}: {e.GetBaseException().Message}. Check http_port and http_address");
        }
    }

    public void Dispose()
    {
        using var patience = new CancellationTokenSource(StopPatienceMs);
        app.StopAsync(patience.Token).GetAwaiter().GetResult();
        ((IDisposable)app).Dispose();
    }

    private Task Respond(HttpContext context)
    {
        (int status, string type, string body) = (context.Request.Path.Value, board.Latest) switch
        {
            _ when context.Request.Method is not ("GET" or "HEAD") => (405, PlainText, "This is read-only.\n"),
            ("/status", _) => (200, "application/json", board.ToJson()),
            (_, null) => (503, PlainText, "starting\n"),
            ("/healthz", _) when !board.IsAlive => (503, PlainText, "stalled\n"),
            ("/healthz", { } frame) => (frame.InControl ? 200 : 503, PlainText, $"{frame.StateName}: {frame.Reason}\n"),
            ("/metrics", { } frame) =>
                (200, "text/plain; version=0.0.4; charset=utf-8", Metrics.Of(frame, board.IsAlive, alarms.At(frame).Count())),
            ("/", { } frame) => Today(frame),
            _ => (404, PlainText, "There are /, /status, /metrics and /healthz.\n"),
        };
        context.Response.StatusCode = status;
        context.Response.ContentType = type;
        context.Response.Headers.XContentTypeOptions = "nosniff";
        context.Response.Headers.ContentSecurityPolicy =
            "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:";
        return context.Response.WriteAsync(body);
    }

    /// <summary>Built once a tick at most, however many ask.</summary>
    private (int, string, string) Today(Frame frame)
    {
        lock (building)
        {
            DateTime tick = frame.Time.Floor(frame.Site.Control.Tick);
            try
            {
                if (page.At != tick)
                {
                    var day = DateOnly.FromDateTime(frame.Time.ToLocal(frame.Site.Zone));
                    page = (tick, 200, "text/html; charset=utf-8",
                        HistoryReader.DayPage(new StateFolder(frame.Site.StateDir).History, frame.Site, day).ToHtml());
                }
            }
            catch (Exception e) when (e is IOException or InputException)
            {
                page = (tick, 200, PlainText,
                    $"{frame.StateName}: {frame.Reason}\nToday's page appears once an interval has been recorded.\n");
            }
            return (page.Status, page.Type, page.Body);
        }
    }

    /// <summary>Leaves signals to the controller's own host.</summary>
    private sealed class Unsignalled : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
