using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Edge.Hardware.Files;
using Edge.Site;

namespace Edge.Mqtt;

/// <summary>Reads the files that let us in at the broker, and prove who it is.</summary>
internal static class Secrets
{
    /// <summary>No message here may quote the file's content.</summary>
    public static (string User, string Password)? ReadCredentials(this MqttSettings settings)
    {
        if (settings.CredentialsFile is null)
            return null;
        string text = TextFile.Read(settings.CredentialsFile, 1);
        string[] lines = text.Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
        if (lines is not [string user, string password])
            throw new InputException($"{settings.CredentialsFile}: it must hold two lines, the user name and then the password.");
        return (user, password);
    }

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
        if (authorities.Count == 0)
            throw new InputException($"{settings.CaFile}: it holds no certificate. Give the authority's, in PEM form.");
        return authorities;
    }
}
