using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Text.RegularExpressions;

namespace EquationFree.Grpc;

/// <summary>Reads the address that a server is to listen on, and keeps it on loopback unless told otherwise.</summary>
internal static partial class ListenAddress
{
    public static async Task<IPEndPoint> ResolveAsync(string listen, bool insecure, CancellationToken cancellationToken)
    {
        Match match = Spelling().Match(listen ?? "");
        if (!match.Success || !ushort.TryParse(match.Groups["port"].ValueSpan, CultureInfo.InvariantCulture, out ushort port))
        {
            throw new ArgumentException(
                $"'{listen}' is not an address to listen on: write host:port or http://host:port, such as 127.0.0.1:50051.");
        }

        string host = match.Groups["host"].Value;
        IPAddress? address = host.Equals("localhost", StringComparison.OrdinalIgnoreCase) ? IPAddress.Loopback
            : IPAddress.TryParse(host, out IPAddress? literal) ? literal
            : null;
        if (!insecure && (address is null || !IPAddress.IsLoopback(address)))
        {
            throw new ArgumentException(
                $"'{listen}' is not a loopback address, and the server has neither encryption nor a password. "
                + "Listen on 127.0.0.1, or set the insecure option if everyone on the network may run the simulator.");
        }

        return new IPEndPoint(address ?? await LookUpAsync(host, cancellationToken).ConfigureAwait(false), port);
    }

    /// <summary>The address for clients. They cannot connect to a wildcard, so it gives way to this machine's name.</summary>
    public static Uri ToUrl(IPEndPoint bound)
    {
        bool wildcard = bound.Address.Equals(IPAddress.Any) || bound.Address.Equals(IPAddress.IPv6Any);
        return new UriBuilder("http", wildcard ? Dns.GetHostName() : bound.Address.ToString(), bound.Port).Uri;
    }

    private static async Task<IPAddress> LookUpAsync(string host, CancellationToken cancellationToken)
    {
        try
        {
            return (await Dns.GetHostAddressesAsync(host, cancellationToken).ConfigureAwait(false))[0];
        }
        catch (SocketException error)
        {
            throw new IOException($"Cannot listen on '{host}': {error.Message}.", error);
        }
    }

    [GeneratedRegex(@"^(http://)?(?<host>\[[0-9a-fA-F:.]+\]|[\w.-]+):(?<port>[0-9]+)/?\z")]
    private static partial Regex Spelling();
}
