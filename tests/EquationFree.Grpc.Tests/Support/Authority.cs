using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace EquationFree.Grpc.Tests;

/// <summary>A private authority, and a certificate for 127.0.0.1 that it has signed through an intermediate one.</summary>
internal sealed class Authority
{
    public Authority()
    {
        using X509Certificate2 root = Issue("root", null), middle = Issue("middle", root), leaf = Issue("server", middle);
        RootPem = root.ExportCertificatePem();
        CertificatePem = $"{leaf.ExportCertificatePem()}\n{middle.ExportCertificatePem()}\n";
        KeyPem = leaf.GetECDsaPrivateKey()!.ExportPkcs8PrivateKeyPem();
    }

    public string RootPem { get; }

    public string CertificatePem { get; }

    public string KeyPem { get; }

    private static X509Certificate2 Issue(string name, X509Certificate2? issuer)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest($"CN={name} {Guid.NewGuid():N}", key, HashAlgorithmName.SHA256);
        var names = new SubjectAlternativeNameBuilder();
        names.AddIpAddress(IPAddress.Loopback);
        request.CertificateExtensions.Add(
            name == "server" ? names.Build() : new X509BasicConstraintsExtension(true, false, 0, true));
        return issuer is null
            ? request.CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(1))
            : request.Create(issuer, issuer.NotBefore, issuer.NotAfter, [1]).CopyWithPrivateKey(key);
    }
}
