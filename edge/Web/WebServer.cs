using System.Net;
using Edge.Alarming;
using Edge.Cycles;
using Edge.Diagnostics;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Hosting;

namespace Edge.Web;

/// <summary>Read-only HTTP: the live page with its data, <c>/status</c>, <c>/metrics</c> and <c>/healthz</c>.</summary>
internal sealed class WebServer : IDisposable
{
    private const string PlainText = "text/plain; charset=utf-8", JsonType = "application/json";

    // Enough for a few browsers and scrapers, and too few to crowd out control.
    private const int MaxConnections = 32;

    // A slow client must not hold up a reload or a stop.
    private const int StopPatienceMs = 200;

    // However many ask for days and months, this leaves the history's readers a part of one core.
    private static readonly TimeSpan BetweenBuilds = TimeSpan.FromMilliseconds(100);

    private readonly WebApplication app;
    private readonly StatusBoard board;
    private readonly Alarms alarms;
    private readonly bool isOnLoopback;
    private readonly SemaphoreSlim building = new(1);

    /// <exception cref="IOException">The address cannot be listened on.</exception>
    public WebServer(IPEndPoint endpoint, StatusBoard board, Alarms alarms)
    {
        this.board = board;
        this.alarms = alarms;
        isOnLoopback = IPAddress.IsLoopback(endpoint.Address);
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

    private async Task Respond(HttpContext context)
    {
        HttpRequest request = context.Request;
        (int status, string type, string body) = (request.Path.Value, board.Latest) switch
        {
            _ when request.Method is not ("GET" or "HEAD") => (405, PlainText, "This is read-only.\n"),
            _ when isOnLoopback && !IsLocal(request.Host.Host) => (421, PlainText, "Ask for localhost, or for an address.\n"),
            ("/status", _) => (200, JsonType, board.ToJson()),
            (_, null) => (503, PlainText, "starting\n"),
            ("/healthz", _) when !board.IsAlive => (503, PlainText, "stalled\n"),
            ("/healthz", { } frame) => (frame.InControl ? 200 : 503, PlainText, $"{frame.StateName}: {frame.Reason}\n"),
            ("/metrics", { } frame) =>
                (200, "text/plain; version=0.0.4; charset=utf-8", Metrics.Of(frame, board.IsAlive, alarms.At(frame))),
            ("/", { } frame) => (200, "text/html; charset=utf-8", LivePage.Html(frame, alarms.At(frame))),
            ("/period", { } frame) => await Period(frame, request.Query["at"].ToString(), context.RequestAborted),
            _ => (404, PlainText, "There are /, /status, /metrics and /healthz.\n"),
        };
        context.Response.StatusCode = status;
        context.Response.ContentType = type;
        context.Response.Headers.CacheControl = "no-store";
        context.Response.Headers.XContentTypeOptions = "nosniff";
        context.Response.Headers.ContentSecurityPolicy =
            "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:; connect-src 'self'";
        await context.Response.WriteAsync(body);
    }

    /// <summary>Another site's name can be made to lead to loopback, and its page could then read ours.</summary>
    private static bool IsLocal(string host) =>
        host == "" || host.Equals("localhost", StringComparison.OrdinalIgnoreCase) || IPAddress.TryParse(host, out _);

    /// <summary>The page's own data, which is promised to no other program.</summary>
    private async Task<(int, string, string)> Period(Frame frame, string at, CancellationToken aborted)
    {
        await building.WaitAsync(aborted);
        try
        {
            return Periods.Json(frame, at) is { } json ? (200, JsonType, json) : (400, PlainText, "Ask for a day or a month.\n");
        }
        catch (IOException e)
        {
            return (503, PlainText, $"{e.Message}\n");
        }
        finally
        {
            _ = Task.Delay(BetweenBuilds, CancellationToken.None).ContinueWith(_ => building.Release(), TaskScheduler.Default);
        }
    }

    /// <summary>Leaves signals to the controller's own host.</summary>
    private sealed class Unsignalled : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
