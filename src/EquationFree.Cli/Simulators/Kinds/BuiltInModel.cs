using EquationFree.Models;

namespace EquationFree.Cli;

/// <summary>A <c>model</c>, held to the job's <c>timeout</c> as every other simulator is.</summary>
internal sealed class BuiltInModel(ITimestepper model, TimeSpan timeout) : ITimestepper
{
    public TimestepperDescription Description => model.Description;

    /// <summary>The models are thread-safe, so all workers share one.</summary>
    public static SimulatorSource Read(Section simulator)
    {
        ITimestepper model = BuiltInModels.Find(simulator["model"]!.OneOf(BuiltInModels.Names, "built-in model"))!;
        model = WorkerSettings.TimeoutOf(simulator) is { } timeout ? new BuiltInModel(model, timeout) : model;
        return new(_ => model);
    }

    public double? Advance(Burst burst, Span<double> states, CancellationToken cancellationToken = default)
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        limit.CancelAfter(timeout);
        try
        {
            return model.Advance(burst, states, limit.Token);
        }
        catch (OperationCanceledException) when (!cancellationToken.IsCancellationRequested)
        {
            throw new SimulatorException(
                $"The model {Description.Name} did not finish a burst within the timeout of {timeout.TotalSeconds} s.");
        }
    }
}
