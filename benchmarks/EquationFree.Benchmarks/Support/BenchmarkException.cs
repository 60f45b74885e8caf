namespace EquationFree.Benchmarks;

/// <summary>A part cannot be measured: a program that it needs is missing or failed.</summary>
internal sealed class BenchmarkException(string message) : Exception(message);
