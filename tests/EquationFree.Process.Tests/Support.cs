using System.Diagnostics;
using System.Globalization;
using CsCheck;

namespace EquationFree.Process.Tests;

internal static class Support
{
    /// <summary>How long to wait for what must happen before calling it a failure.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(60);

    /// <summary>Finite values of every size, subnormal ones included.</summary>
    public static Gen<double> AnyDouble { get; } =
        Gen.OneOf(Gen.Long.Select(BitConverter.Int64BitsToDouble).Where(double.IsFinite), Gen.Double[-1000, 1000]);

    public static TimestepperDescription Pair { get; } = new(["a", "b"]);

    public static Gen<string> Pick(params string[] choices) => Gen.Int[0, choices.Length - 1].Select(i => choices[i]);

    /// <summary>Checks a property on the same cases in every run.</summary>
    public static void ForAll<T>(Gen<T> cases, Action<T> property, int count = 1000)
    {
        var random = new PCG(1, 20070101);
        for (int i = 0; i < count; i++)
        {
            property(cases.Generate(random, null, out _));
        }
    }

    public static double[] Run(
        ITimestepper simulator, double[] state, double step = 0.5, int count = 1, double time = 0,
        CancellationToken cancel = default)
    {
        double[] states = new double[count * state.Length];
        double[] parameters = [.. simulator.Description.Parameters.Select(parameter => parameter.DefaultValue)];
        simulator.Advance(new Burst(state, time, step, count, parameters), states, cancel);
        return states;
    }

    /// <summary>Asserts an exception of exactly this type, whose message has all these parts.</summary>
    public static string Fails<T>(Func<object?> action, params string[] parts)
        where T : Exception
    {
        string message = Assert.Throws<T>(action).Message;
        Assert.All(
            parts, part => Assert.True(message.Contains(part, StringComparison.Ordinal), $"No '{part}' in: {message}"));
        return message;
    }

    public static void Compile(string folder, params string[] command)
    {
        var start =
            new ProcessStartInfo(command[0], command[1..]) { WorkingDirectory = folder, RedirectStandardError = true };
        using var compiler = System.Diagnostics.Process.Start(start)!;
        string errors = compiler.StandardError.ReadToEnd();
        compiler.WaitForExit();
        Assert.True(compiler.ExitCode == 0, errors);
    }

    /// <summary>Waits until a script has written this many lines of process ids to a file.</summary>
    public static int[] AwaitIds(string path, int count)
    {
        Assert.True(
            SpinWait.SpinUntil(() => File.Exists(path) && File.ReadAllText(path).Count('\n') >= count, Patience));
        return [.. File.ReadLines(path).Select(line => int.Parse(line, CultureInfo.InvariantCulture))];
    }

    /// <summary>A zombie has ended; it only waits for init to collect it.</summary>
    public static bool IsAlive(int id)
    {
        try
        {
            return !File.ReadAllText($"/proc/{id}/status").Contains("State:\tZ", StringComparison.Ordinal);
        }
        catch (IOException)
        {
            return false;
        }
    }

    public static void InGerman(Action action)
    {
        var german = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        (german.NumberFormat.NumberDecimalSeparator, german.NumberFormat.NumberGroupSeparator) = (",", ".");
        (CultureInfo before, CultureInfo.CurrentCulture) = (CultureInfo.CurrentCulture, german);
        try
        {
            action();
        }
        finally
        {
            CultureInfo.CurrentCulture = before;
        }
    }
}
