using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Edge.Tests.Support;

/// <summary>Mosquitto on loopback, with the example's configuration and ACL, and Mosquitto's own clients to talk to it.</summary>
internal sealed class Broker : IDisposable
{
    private readonly List<Child> children = [];
    private readonly string folder;
    private readonly int port;

    public Broker(string folder, int port)
    {
        (this.folder, this.port) = (folder, port);
        string Example(string name) => File.ReadAllText(Path.Combine(Need.Repository, "examples/mosquitto", name))
            .Replace("/etc/mosquitto/certs", folder).Replace("/etc/mosquitto", folder).Replace("8883", $"{port} 127.0.0.1")
            .Replace("campus", "bench");
        Write("edge.conf", $"user {Environment.UserName}\n{Example("edge.conf")}");
        Write("edge.acl", Example("edge.acl"));
        WriteCertificate("broker");
        Write("edge.passwords", string.Concat(
            new[] { "coordinator", "roof", "bess", "garage", "scheduler", "dashboard" }.Select(user => $"{user}:{Password(user)}\n")));
        Assert.Equal(0, Run("mosquitto_passwd", "-U", "edge.passwords").Finish().Exit);
    }

    public static string Password(string user) => $"secret-of-{user}";

    public Child Start()
    {
        Child broker = Run("mosquitto", "-c", "edge.conf");
        Wait.ForPort(port);
        return broker;
    }

    /// <summary>A site file's section for one user.</summary>
    public string Section(string user, string more = "")
    {
        Write($"{user}.credentials", $"{user}\n{Password(user)}\n");
        return $"\n[mqtt]\nbroker = \"mqtts://127.0.0.1:{port}\"\nca_file = \"broker.pem\"\ncredentials_file = \"{user}.credentials\"\n{more}\n";
    }

    public int Publish(string user, string topic, string payload, string? password = null, bool retain = false)
    {
        Write("payload", payload);
        return Run("mosquitto_pub",
            [.. Login(user, password), "-t", topic, "-f", "payload", "-q", "1", .. retain ? ["-r"] : Array.Empty<string>()]).Finish().Exit;
    }

    /// <summary>Once subscribed, it prints each message's topic and payload.</summary>
    public Child Subscribe(string user, string topic)
    {
        Child client = Run("stdbuf", ["-oL", Need.Tool("mosquitto_sub"), .. Login(user), "-d", "-v", "-t", topic]);
        Wait.Until(() => client.Lines.Any(line => line.Contains("SUBACK")), "the subscription");
        return client;
    }

    public static string[] Payloads(Child subscriber, string topic) =>
        [.. subscriber.Lines.Where(line => line.StartsWith($"{topic} ", StringComparison.Ordinal))
            .Select(line => line[(topic.Length + 1)..])];

    public void WriteCertificate(string name)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest($"CN={name}", key, HashAlgorithmName.SHA256);
        var names = new SubjectAlternativeNameBuilder();
        names.AddIpAddress(IPAddress.Loopback);
        request.CertificateExtensions.Add(names.Build());
        using X509Certificate2 certificate = request.CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(1));
        Write($"{name}.pem", certificate.ExportCertificatePem());
        Write($"{name}.key", key.ExportPkcs8PrivateKeyPem());
    }

    public void Dispose() => children.ForEach(child => child.Dispose());

    private string[] Login(string user, string? password = null) =>
        ["-h", "127.0.0.1", "-p", $"{port}", "--cafile", "broker.pem", "-u", user, "-P", password ?? Password(user)];

    private Child Run(string tool, params string[] args)
    {
        children.Add(new(Need.Tool(tool), args, folder));
        return children[^1];
    }

    private void Write(string name, string text) => File.WriteAllText(Path.Combine(folder, name), text);
}
