using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Edge.Hardware.Files;
using Edge.Site;

namespace Edge.Mqtt;

/// <summary>Reads the files that let us in at the broker, and prove who it is.</summary>
internal static class Secrets
{
    /// <summary>No message here may quote the file's content.</summary>
    public static (string User, string Password)? ReadCredentials(this MqttSettings settings) => settings.CredentialsFile is null ? null
        : TextFile.Read(settings.CredentialsFile, 1).Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
            is [string user, string password] ? (user, password)
        : throw new InputException($"{settings.CredentialsFile}: it must hold two lines, the user name and then the password.");

    public static X509Certificate2Collection? ReadAuthorities(this MqttSettings settings)
    {
        if (settings.CaFile is null)
            return null;
        var authorities = new X509Certificate2Collection();
        try
        {
            authorities.ImportFromPem(TextFile.Read(settings.CaFile, 1));
        }
        catch (CryptographicException)
        {
            authorities.Clear();
        }
        return authorities.Count > 0
            ? authorities
            : throw new InputException($"{settings.CaFile}: it holds no certificate. Give the authority's, in PEM form.");
    }
}
