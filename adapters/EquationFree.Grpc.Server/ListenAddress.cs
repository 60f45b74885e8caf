using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Text.RegularExpressions;

namespace EquationFree.Grpc;

/// <summary>Reads the address that a server is to listen on, and keeps it on loopback unless told otherwise.</summary>
internal static partial class ListenAddress
{
    public static async Task<IPEndPoint> ResolveAsync(TimestepperServerOptions options, CancellationToken cancellationToken)
    {
        (IPAddress? address, string host, int port) = Check(options);
        try
        {
            address ??= (await Dns.GetHostAddressesAsync(host, cancellationToken).ConfigureAwait(false))[0];
            return new IPEndPoint(address, port);
        }
        catch (SocketException error)
        {
            throw new IOException($"Cannot listen on '{host}': {error.Message}.", error);
        }
    }

    /// <summary>Refuses what can be refused without the network. The address is null for a name.</summary>
    public static (IPAddress? Address, string Host, int Port) Check(TimestepperServerOptions options)
    {
        string listen = options.Listen;
        bool tls = options.CertificatePem is not null;
        Match match = Spelling().Match(listen ?? "");
        if (!match.Success || !ushort.TryParse(match.Groups["port"].ValueSpan, CultureInfo.InvariantCulture, out ushort port))
        {
            throw new ArgumentException(
                $"'{listen}' is not an address to listen on: write host:port or http://host:port, such as 127.0.0.1:50051.");
        }

        if (match.Groups["secure"].Success && !tls)
        {
            throw new ArgumentException($"'{listen}' needs a certificate and its key. Without TLS, write host:port.");
        }

        string host = match.Groups["host"].Value;
        IPAddress? address = host.Equals("localhost", StringComparison.OrdinalIgnoreCase) ? IPAddress.Loopback
            : IPAddress.TryParse(host, out IPAddress? literal) ? literal
            : null;
        bool isLoopback = address is not null && IPAddress.IsLoopback(address), isSecured = tls && options.Token is not null;
        if (!isLoopback && !isSecured && !options.Insecure)
        {
            string lacks = tls ? "no token" : options.Token is null ? "neither TLS nor a token" : "no TLS";
            throw new ArgumentException($"'{listen}' is not a loopback address, and the server has {lacks}. Listen on "
                + "127.0.0.1, give it a certificate, a key and a token, or set the insecure option if the network is safe.");
        }

        return (address, host, port);
    }

    /// <summary>The address for clients. They cannot connect to a wildcard, so it gives way to this machine's name.</summary>
    public static Uri ToUrl(IPEndPoint bound, bool tls)
    {
        bool wildcard = bound.Address.Equals(IPAddress.Any) || bound.Address.Equals(IPAddress.IPv6Any);
        string host = wildcard ? Dns.GetHostName() : bound.Address.ToString();
        return new UriBuilder(tls ? "https" : "http", host, bound.Port).Uri;
    }

    [GeneratedRegex(@"^(http(?<secure>s)?://)?(?<host>\[[0-9a-fA-F:.]+\]|[\w.-]+):(?<port>[0-9]+)/?\z")]
    private static partial Regex Spelling();
}
