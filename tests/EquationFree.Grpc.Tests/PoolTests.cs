using System.Collections.Concurrent;

namespace EquationFree.Grpc.Tests;

/// <summary>The pool's rules, on workers in this process whose faults come exactly when they are wanted.</summary>
public sealed class PoolTests
{
    private static readonly TimestepperDescription Scalar = new(["x"]);

    [Fact]
    public async Task Workers_start_together_and_run_together()
    {
        using Barrier starting = new(8), running = new(8);
        using TimestepperPool pool = Pool(8, token => starting.SignalAndWait(Bursts.Patience, token)
            ? new Fake(_ => running.SignalAndWait(Bursts.Patience, CancellationToken.None) ? 1 : 0)
            : throw new TimeoutException());
        Assert.All(await OnThreads(pool.Workers, _ => pool.Run([0])[0]), met => Assert.Equal(1, met));
    }

    [Fact]
    public void A_failed_start_ends_the_others_at_once()
    {
        var ready = new Fake(x => x);
        bool abandoned = false;
        ITimestepper Slow(CancellationToken token)
        {
            abandoned = token.WaitHandle.WaitOne(Bursts.Patience);
            throw new OperationCanceledException(token);
        }

        Assert.Equal("no licence", Assert.Throws<SimulatorException>(
            () => TimestepperPool.Start([_ => ready, Slow, _ => throw new SimulatorException("no licence")])).Message);
        Assert.True(abandoned && ready.IsDisposed);
    }

    [Fact]
    public void A_worker_that_is_null_is_named()
    {
        Assert.Contains("worker 1 returned null",
            Assert.Throws<SimulatorException>(() => TimestepperPool.Start([_ => null!])).Message);
        Assert.Contains("worker 1 is null", Assert.Throws<ArgumentException>(() => TimestepperPool.Start([null!])).Message);
    }

    [Fact]
    public void Different_models_are_refused_by_what_differs()
    {
        (TimestepperDescription, string)[] others =
        [
            (Scalar with { Name = "new" }, "the name is 'simulator' in one and 'new' in the other"),
            (new(["x[2]"]), "'x' in one and 'x[2]'"), (Scalar with { Parameters = [new("k", 2)] }, "missing in one and k = 2"),
            (Scalar with { NativeStep = 0.5 }, "native step"), (Scalar with { InitialState = [7] }, "x = 7"),
        ];
        foreach ((TimestepperDescription other, string words) in others)
        {
            Assert.Contains(words, Assert.Throws<SimulatorException>(() =>
                TimestepperPool.Start([_ => new Fake(x => x), _ => new Fake(x => x) { Description = other }])).Message);
        }
    }

    [Fact]
    public void A_worker_that_returns_as_another_model_is_not_used()
    {
        int opened = 0;
        using TimestepperPool pool = Pool(1, _ => opened++ == 0
            ? new Fake(Lost)
            : new Fake(x => x) { Description = new(["y"]) }, new() { Patience = TimeSpan.Zero });
        Assert.Matches(
            "gone\nNo worker came back.*different model", Assert.Throws<SimulatorException>(() => pool.Run([0])).Message);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(3)]
    public void A_burst_that_is_always_lost_is_given_up_and_the_next_is_run(int retries)
    {
        int tries = 0;
        using TimestepperPool pool = Pool(1, _ => new Fake(x => x < 0 ? Lost(tries++) : x), new() { Retries = retries });
        Assert.EndsWith("gone", Assert.Throws<SimulatorException>(() => pool.Run([-1])).Message);
        Assert.Equal(retries + 1, tries);
        Assert.Equal([1], pool.Run([1]));
    }

    [Fact]
    public void Many_workers_lost_at_once_do_not_use_up_the_retries()
    {
        int tries = 0;
        using var pool = TimestepperPool.Start(
            [.. Enumerable.Repeat<Func<CancellationToken, ITimestepper>>(_ => new Fake(_ => Lost(tries++)), 9),
                _ => new Fake(_ => 5)],
            new() { Retries = 1 });
        Assert.Equal([5], pool.Run([0]));
        Assert.Equal(9, tries);
    }

    [Fact]
    public void Refusals_and_failures_are_not_sent_again()
    {
        int opened = 0, tries = 0;
        var only = new Fake(x => throw (tries++ == 0 ? new StateRefusedException("cold") : new SimulatorException("bug")));
        using TimestepperPool pool = Pool(1, _ => opened++ == 0 ? only : throw new InvalidOperationException());
        Assert.Throws<StateRefusedException>(() => pool.Run([0]));
        Assert.Throws<SimulatorException>(() => pool.Run([0]));
        Assert.Equal((1, 2, false), (opened, tries, only.IsDisposed));
    }

    [Fact]
    public async Task A_wait_for_a_worker_ends_with_cancellation_or_disposal()
    {
        int opened = 0;
        using TimestepperPool pool = Pool(
            1, _ => opened++ == 0 ? new Fake(Lost) : throw new WorkerLostException("away"), new() { Patience = TimeSpan.MaxValue });
        using var cancellation = new CancellationTokenSource();
        Task first = Task.Run(() => pool.Run([0], cancellationToken: cancellation.Token));
        await Bursts.Until(() => opened > 2);
        Task second = Task.Run(() => pool.Run([0]));
        await cancellation.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => first);
        pool.Dispose();
        await Assert.ThrowsAsync<ObjectDisposedException>(() => second);
    }

    [Fact]
    public async Task Under_seeded_losses_every_burst_is_right_and_every_copy_is_disposed_of()
    {
        ConcurrentBag<Fake> copies = [];
        var random = new Random(7);
        ConcurrentDictionary<double, bool> doomed =
            new(Enumerable.Range(0, 40).ToDictionary(i => (100.0 * i) + random.Next(100), _ => true));
        using (TimestepperPool pool = Pool(4, _ =>
        {
            var copy = new Fake(x => doomed.TryRemove(x, out bool _) ? Lost(x) : 2 * x);
            copies.Add(copy);
            return copy;
        }))
        {
            Assert.All(
                await OnThreads(8, thread => Enumerable.Range(500 * thread, 500).Count(x => pool.Run([x])[0] == 2 * x)),
                right => Assert.Equal(500, right));
        }

        Assert.Empty(doomed);
        Assert.All(copies, copy => Assert.True(copy.IsDisposed));
    }

    [Fact]
    public async Task A_server_that_is_down_at_the_start_takes_over_from_one_that_stops()
    {
        TimestepperServer first = await TimestepperServer.StartAsync(new Fake(_ => 1));
        TimestepperServer late = await TimestepperServer.StartAsync(new Fake(_ => 2));
        await late.DisposeAsync();
        ConcurrentQueue<string> warnings = [];
        using var pool = TimestepperPool.Start(
            [token => GrpcTimestepper.Connect(late.Address, null, token),
                token => GrpcTimestepper.Connect(first.Address, null, token)],
            new() { Warn = warnings.Enqueue });
        Assert.Contains(late.Address.Authority, Assert.Single(warnings));
        Assert.Equal([1], pool.Run([0]));

        await first.DisposeAsync();
        Task<double[]> waiting = Task.Run(() => pool.Run([0]));
        await using TimestepperServer back =
            await TimestepperServer.StartAsync(new Fake(_ => 2), new() { Listen = late.Address.Authority });
        Assert.Equal(2, (await waiting)[0]);
    }

    private static double Lost(double _) => throw new WorkerLostException("gone");

    private static TimestepperPool Pool(int workers, Func<CancellationToken, ITimestepper> open, PoolOptions? options = null) =>
        TimestepperPool.Start(Enumerable.Repeat(open, workers), options);

    private static Task<T[]> OnThreads<T>(int count, Func<int, T> work) => Task.WhenAll(Enumerable.Range(0, count).Select(i =>
        Task.Factory.StartNew(() => work(i), default, TaskCreationOptions.LongRunning, TaskScheduler.Default)));

    /// <summary>A worker that fails the test if it is given two bursts at once, or one after its end.</summary>
    private sealed class Fake(Func<double, double> step) : ITimestepper, IDisposable
    {
        private int running;

        public TimestepperDescription Description { get; init; } = Scalar;

        public bool IsDisposed { get; private set; }

        public double? Advance(Burst burst, Span<double> states, CancellationToken cancellationToken = default)
        {
            try
            {
                Assert.Equal((1, false), (Interlocked.Increment(ref running), IsDisposed));
                states[0] = step(burst.State[0]);
                return null;
            }
            finally
            {
                Interlocked.Decrement(ref running);
            }
        }

        public void Dispose() => IsDisposed = true;
    }
}
