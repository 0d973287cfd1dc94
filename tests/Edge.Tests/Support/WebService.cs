using System.Collections.Concurrent;
using System.Net;
using System.Text;

namespace Edge.Tests.Support;

/// <summary>A web service on loopback, which gives one answer to every request.</summary>
internal sealed class WebService : IDisposable
{
    private readonly HttpListener listener = new();

    public WebService(int port)
    {
        Address = new($"http://127.0.0.1:{port}/");
        listener.Prefixes.Add(Address.ToString());
        listener.Start();
        _ = Task.Run(Serve);
    }

    public Uri Address { get; }

    public (int Status, string Body) Answer { get; set; } = (500, "");

    public ConcurrentQueue<string> Requests { get; } = [];

    public void Dispose() => listener.Close();

    private async Task Serve()
    {
        while (await listener.GetContextAsync() is var context)
        {
            Requests.Enqueue(context.Request.RawUrl!);
            context.Response.StatusCode = Answer.Status;
            context.Response.Close(Encoding.UTF8.GetBytes(Answer.Body), willBlock: true);
        }
    }
}
