namespace EquationFree.Cli;

/// <summary>The steps that a simulator was asked for, and the time that they cover on its clock.</summary>
internal readonly record struct Cost(long Steps, double Time)
{
    public static Cost operator +(Cost a, Cost b) => new(a.Steps + b.Steps, a.Time + b.Time);

    public void WriteFields(JsonOutput json)
    {
        json.Writer.WriteNumber("simulator_steps", Steps);
        json.Number("simulated_time", Time);
    }
}
