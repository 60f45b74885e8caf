using Grpc.Core;

namespace EquationFree.Grpc;

/// <summary>A simulator behind a gRPC server. A burst is one round trip; several may run at once.</summary>
public sealed class GrpcTimestepper : ITimestepper, IDisposable
{
    private static readonly TimeSpan DescribeTimeout = TimeSpan.FromSeconds(10);

    private static readonly Method<V1.DescribeRequest, V1.DescribeResponse> DescribeMethod =
        Wire.Method("Describe", Wire.Read<V1.DescribeRequest>, Wire.Read<V1.DescribeResponse>);

    private readonly Connection connection;
    private readonly TimeSpan? timeout;
    private readonly Method<V1.AdvanceRequest, V1.AdvanceResponse> advanceMethod;

    // The messages of the last good burst, kept for their memory. A failed call may still be using its own.
    private V1.AdvanceRequest? spareRequest;
    private V1.AdvanceResponse? spareResponse;

    private GrpcTimestepper(Connection connection, GrpcOptions? options, CancellationToken cancellationToken)
    {
        this.connection = connection;
        timeout = options?.Timeout;
        advanceMethod = Wire.Method("Advance", Wire.Read<V1.AdvanceRequest>, ReadResponse);
        V1.DescribeResponse reply = connection.Call(DescribeMethod, new(), DescribeTimeout, cancellationToken);
        try
        {
            Description = Wire.ToDescription(reply);
        }
        catch (ArgumentException error)
        {
            throw new SimulatorException($"The server at {connection.Name} describes its simulator wrongly. {error.Message}");
        }
    }

    /// <inheritdoc/>
    public TimestepperDescription Description { get; }

    /// <summary>Connects to a running server and asks it to describe its simulator.</summary>
    /// <param name="address">Such as <c>http://127.0.0.1:50051</c>.</param>
    /// <param name="options">The timeout of a burst.</param>
    /// <param name="cancellationToken">Abandons the attempt.</param>
    /// <exception cref="ArgumentException">The address is not that of an HTTP server.</exception>
    /// <exception cref="SimulatorException">No usable description came within ten seconds.</exception>
    public static GrpcTimestepper Connect(Uri address, GrpcOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(address);
        var connection = new Connection(address);
        try
        {
            return new GrpcTimestepper(connection, options, cancellationToken);
        }
        catch
        {
            connection.Dispose();
            throw;
        }
    }

    /// <inheritdoc/>
    public double? Advance(Burst burst, Span<double> states, CancellationToken cancellationToken = default)
    {
        BurstValidation.CheckRequest(Description, burst, states.Length);
        if (Wire.ExceedsLimit(burst.Count, Description.Size) is { } excess)
        {
            throw new ArgumentException(excess);
        }

        V1.AdvanceRequest request = Interlocked.Exchange(ref spareRequest, null) ?? new();
        request.State.Assign(burst.State);
        request.Parameters.Assign(burst.Parameters);
        (request.Time, request.Step, request.Count) = (burst.Time, burst.Step, (uint)burst.Count);

        V1.AdvanceResponse response = connection.Call(advanceMethod, request, timeout, cancellationToken);
        if (response.States.Count != states.Length)
        {
            throw new SimulatorException(Invariant(
                $"The server at {connection.Name} returned {response.States.Count} values, but {burst.Count} steps of {Description.Size} values make {states.Length}."));
        }

        response.States.AsSpan().CopyTo(states);
        double? clock = response.HasTimeReached ? response.TimeReached : null;
        (spareRequest, spareResponse) = (request, response);
        BurstValidation.CheckReply(Description, burst, states, clock);
        return clock;
    }

    /// <summary>Closes the connection.</summary>
    public void Dispose() => connection.Dispose();

    private V1.AdvanceResponse ReadResponse(DeserializationContext context)
    {
        V1.AdvanceResponse response = Interlocked.Exchange(ref spareResponse, null) ?? new();
        response.States.Resize(0);
        response.ClearTimeReached();
        return Wire.ReadInto(response, context);
    }
}
