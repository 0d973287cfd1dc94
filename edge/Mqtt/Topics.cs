namespace Edge.Mqtt;

/// <summary>A site's topics. A name is percent-encoded, so that it cannot hold a separator or a wildcard.</summary>
internal sealed class Topics(string site)
{
    /// <summary>The <c>v</c> of every message on these topics.</summary>
    public const int Version = 1;

    public string Root { get; } = $"edge/{Uri.EscapeDataString(site)}";

    public string To(string resource, string kind) => $"{Root}/to/{Uri.EscapeDataString(resource)}/{kind}";

    public string From(string resource, string kind) => $"{Root}/from/{Uri.EscapeDataString(resource)}/{kind}";
}
