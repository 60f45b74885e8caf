using Google.Protobuf;
using Grpc.Core;

namespace EquationFree.Grpc;

/// <summary>Answers the calls of timestepper.proto from an <see cref="ITimestepper"/>.</summary>
internal sealed class TimestepperService(ITimestepper timestepper, int concurrentBursts, BurstLimits limits)
{
    /// <summary>A status travels in a header, which some clients limit to 8 KiB, and a character may take 9 bytes.</summary>
    private const int LongestDetail = 800;

    private readonly TimestepperDescription description = timestepper.Description;

    // Neither of these holds a handle, and a burst that ignores cancellation may use both after the server has stopped.
    private SemaphoreSlim Turns { get; } = new(concurrentBursts);

    private CancellationTokenSource Stopping { get; } = new();

    public ServerServiceDefinition Define() => ServerServiceDefinition.CreateBuilder()
        .AddMethod(
            Wire.Method("Describe", ReadRequest<V1.DescribeRequest>, Wire.Read<V1.DescribeResponse>),
            (V1.DescribeRequest _, ServerCallContext _) => Task.FromResult(Wire.ToMessage(description)))
        .AddMethod(Wire.Method("Advance", ReadRequest<V1.AdvanceRequest>, Wire.Read<V1.AdvanceResponse>), AdvanceAsync)
        .Build();

    /// <summary>Cancels the bursts that are running or waiting, and any that come later.</summary>
    public Task CancelAsync() => Stopping.CancelAsync();

    private static T ReadRequest<T>(DeserializationContext context)
        where T : IMessage, new()
    {
        try
        {
            return Wire.Read<T>(context);
        }
        catch (InvalidProtocolBufferException error)
        {
            throw Failure(StatusCode.InvalidArgument, $"The request cannot be read: {error.Message}");
        }
    }

    private static Burst ToBurst(V1.AdvanceRequest request) =>
        new(request.State.AsSpan(), request.Time, request.Step, (int)request.Count, request.Parameters.AsSpan());

    private static RpcException Failure(StatusCode code, string detail) => new(new Status(
        code, detail.Length <= LongestDetail ? detail : $"{detail[..(LongestDetail / 2)]} ... {detail[^(LongestDetail / 2)..]}"));

    private async Task<V1.AdvanceResponse> AdvanceAsync(V1.AdvanceRequest request, ServerCallContext context)
    {
        Check(request);
        using var abandon = CancellationTokenSource.CreateLinkedTokenSource(context.CancellationToken, Stopping.Token);
        try
        {
            await Turns.WaitAsync(abandon.Token).ConfigureAwait(false);
            try
            {
                // Several bursts would hold all the threads of the pool, which adds more only one by one.
                return concurrentBursts == 1
                    ? Run(ToBurst(request), abandon.Token)
                    : await Task.Factory.StartNew(
                        () => Run(ToBurst(request), abandon.Token), default, TaskCreationOptions.LongRunning,
                        TaskScheduler.Default).ConfigureAwait(false);
            }
            finally
            {
                Turns.Release();
            }
        }
        catch (Exception error)
        {
            throw error switch
            {
                _ when Stopping.IsCancellationRequested => Failure(StatusCode.Unavailable, "It is shutting down."),
                StateRefusedException => Failure(StatusCode.OutOfRange, error.Message),
                WorkerLostException => Failure(StatusCode.Unavailable, error.Message),
                _ => Failure(StatusCode.Internal, error.Message),
            };
        }
    }

    private void Check(V1.AdvanceRequest request)
    {
        if (limits.Violation("server", request.Count, description) is { } violation)
        {
            throw Failure(StatusCode.InvalidArgument, violation);
        }

        try
        {
            BurstValidation.CheckRequest(description, ToBurst(request), (int)request.Count * description.Size);
        }
        catch (ArgumentException error)
        {
            throw Failure(StatusCode.InvalidArgument, error.Message);
        }
    }

    private V1.AdvanceResponse Run(Burst burst, CancellationToken cancellationToken)
    {
        var response = new V1.AdvanceResponse();
        Span<double> states = response.States.Resize(burst.Count * description.Size);

        // A value that the simulator leaves unwritten must not pass for a result.
        states.Fill(double.NaN);
        double end = burst.TimeAfter(burst.Count), duration = burst.Count * burst.Step;
        double? clock;
        try
        {
            clock = timestepper.Advance(burst, states, cancellationToken);
        }
        catch (ClockException error) when (!BurstValidation.ClockAgrees(end, error.Reached, duration))
        {
            // The client sees the fault for itself, and `eqfree check` can still use the states.
            clock = error.Reached;
        }

        BurstValidation.CheckFinite(description, states);
        if (clock is double reached)
        {
            response.TimeReached = reached;
        }

        return response;
    }
}
