using LatticeBoltzmann;

switch (args)
{
    case ["hybrid"]:
        Hybrid.Print(Console.Out);
        return 0;
    case ["initial-layer"]:
        InitialLayer.Print(Console.Out);
        return 0;
    default:
        Console.Error.WriteLine("Name a sample: hybrid or initial-layer.");
        return 2;
}
