using System.Net;

namespace Edge.Sources;

/// <summary>One request to a web service.</summary>
internal static class Download
{
    // An answer is some hundred kilobytes at most.
    private const int MaxBytes = 4_000_000;

    // Long enough for a slow mobile link.
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(20);

    /// <summary>It follows no redirect, so that a key in the query goes nowhere else.</summary>
    /// <exception cref="IOException">There was no answer. The message never holds the query.</exception>
    public static (HttpStatusCode Status, string Text) Get(Uri address, string query)
    {
        using var client = new HttpClient(new SocketsHttpHandler { AllowAutoRedirect = false })
        {
            Timeout = Patience,
            MaxResponseContentBufferSize = MaxBytes,
        };
        try
        {
            using HttpResponseMessage response = client.GetAsync(new Uri(address, query)).GetAwaiter().GetResult();
            byte[] bytes = response.Content.ReadAsByteArrayAsync().GetAwaiter().GetResult();
            return (response.StatusCode, System.Text.Encoding.UTF8.GetString(bytes));
        }
        catch (Exception e) when (e is HttpRequestException or OperationCanceledException)
        {
            // A server that does not speak HTTP may echo the request, which the message would quote.
            bool isGarbled = e is HttpRequestException { HttpRequestError: HttpRequestError.InvalidResponse };
            throw new IOException($"no answer from {address.Host}: {(isGarbled ? "it does not speak HTTP" : e.Message.TrimEnd('.'))}");
        }
    }
}
