namespace EquationFree.Cli;

internal static class Style
{
    public const string Sheet = """
        body { max-width: 76rem; margin: 0 auto; padding: 1.25rem clamp(.75rem, 3vw, 2rem) 2rem; color: #1c2430;
          background: #fff; font: 15px/1.45 system-ui, sans-serif; overflow-wrap: anywhere; print-color-adjust: exact; }
        h1 { margin: 0 0 .75rem; font-size: 1.35rem; }
        h1 span { font-weight: normal; color: #556070; }
        h2 { margin: 1.6rem 0 .8rem; padding-top: .8rem; border-top: 1px solid #dde2e8; font-size: 1.1rem; }
        h3 { margin: 0 0 .3rem; font-size: .95rem; }
        .notice { margin: .4rem 0; padding: .45rem .75rem; border-left: 4px solid; white-space: pre-wrap; }
        .pass { border-color: #00805d; background: #e8f6f0; }
        .warn { border-color: #c98a00; background: #fff6df; }
        .fail { border-color: #c4321c; background: #fdecea; }
        dl { display: flex; flex-wrap: wrap; gap: .5rem 2.2rem; margin: 1rem 0; }
        dt, figcaption, .note { color: #556070; font-size: .85rem; }
        dd { margin: 0; font-size: 1.15rem; font-weight: 600; }
        .table { overflow-x: auto; margin: .8rem 0; }
        table { border-collapse: collapse; font-size: .9rem; font-variant-numeric: tabular-nums; }
        th, td { padding: .25rem 1.2rem .25rem 0; border-bottom: 1px solid #dde2e8; text-align: left; }
        td { white-space: nowrap; }
        th, td.long { min-width: 4rem; white-space: normal; }
        .figures { display: grid; gap: 1.5rem 2rem; grid-template-columns: repeat(auto-fit, minmax(min(21rem, 100%), 1fr)); }
        figure { min-width: 0; max-width: 44rem; margin: 0; break-inside: avoid; }
        .y-title, .x-title, .legend { font-size: .85rem; }
        .x-title { margin: 0 18px 0 68px; text-align: center; }
        svg { overflow: visible; }
        .plot { display: block; width: calc(100% - 86px); height: 220px; margin: 8px 18px 24px 68px; }
        .plot line { stroke: #e6eaee; }
        .plot text { fill: #445060; font-size: 12px; }
        .x { text-anchor: middle; }
        .y { text-anchor: end; }
        .frame { fill: none; stroke: #9aa4b0; }
        .legend { display: flex; flex-wrap: wrap; gap: 0 1rem; margin: .3rem 0; padding: 0; list-style: none; }
        .legend li { display: flex; align-items: center; gap: .3rem; }
        .legend svg { flex: none; width: 22px; height: 14px; }
        path { fill: none; stroke: currentColor; stroke-width: 1.6; stroke-linejoin: round;
          vector-effect: non-scaling-stroke; }
        .dashes { stroke-dasharray: 5 4; }
        .dotted { stroke-dasharray: 1.5 2; }
        .level, .upright { stroke-width: 1.2; stroke-dasharray: 3 3; }
        .dots { stroke-width: 5.5; stroke-linecap: round; }
        .cross { stroke-width: 2; }
        .diamond { fill: currentColor; stroke: #fff; stroke-width: 1; }
        .ring { fill: #fff; stroke-width: 2; }
        .area { fill: currentColor; stroke: none; opacity: .25; }
        .bands { fill: currentColor; stroke-width: 3; opacity: .22; }
        .blue { color: #0072b2; } .orange { color: #e69f00; } .green { color: #009e73; } .purple { color: #cc79a7; }
        .sky { color: #56b4e9; } .black { color: #1c2430; } .red { color: #c4321c; } .grey { color: #6b7684; }
        """;
}
