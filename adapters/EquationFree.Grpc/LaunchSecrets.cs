using System.Net;
using System.Security.Cryptography;

namespace EquationFree.Grpc;

/// <summary>
/// Credentials made for one launched server, which gets them in its environment: a token, and if a launcher may put it
/// on another node, a certificate. EQFREE_LISTEN stays on loopback, so a server that knows nothing of them is not exposed.
/// </summary>
internal sealed class LaunchSecrets
{
    public LaunchSecrets(bool mayBeRemote)
    {
        Variables[Secrets.Token] = Token;
        if (mayBeRemote)
        {
            using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
            using X509Certificate2 certificate = new CertificateRequest("CN=eqfree", key, HashAlgorithmName.SHA256)
                .CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddYears(1));
            Certificate = certificate.RawData;
            Variables[Secrets.Certificate] = certificate.ExportCertificatePem();
            Variables[Secrets.Key] = key.ExportPkcs8PrivateKeyPem();
            Variables[Secrets.ClientHost] = Dns.GetHostName();
        }
    }

    public string Token { get; } = RandomNumberGenerator.GetHexString(64);

    /// <summary>The one certificate that the server may show, whatever its node is called.</summary>
    public byte[]? Certificate { get; }

    public Dictionary<string, string> Variables { get; } = [];

    /// <summary>A script may print its environment, and its output goes into messages.</summary>
    public string Hide(string text) => Variables.GetValueOrDefault(Secrets.Key, "").Split('\n')
        .Where(line => line.Length > 0 && line[0] != '-')
        .Append(Token)
        .Aggregate(text, (rest, secret) => rest.Replace(secret, "***", StringComparison.Ordinal));
}
