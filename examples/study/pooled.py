"""Print the market of examples/inflation.toml: regimes of inflation, pooled over many countries.

python examples/study/pooled.py countries.csv
"""

import itertools
import sys

import countries

import meanfolio as mf


def regime_tables(years):
    market = countries.regime_market(years, "middle")
    for (name, regime), moves in zip(market.regimes.items(), market.transition, strict=True):
        others = zip(market.names, moves, strict=True)
        chances = ", ".join(f'{other} = "{p:.1%}"' for other, p in others if other != name)
        pairs = ", ".join(
            f"{first}.{second} = {regime.correlation.loc[first, second]:.2f}"
            for first, second in itertools.combinations(market.assets, 2)
        )
        yield f"[regimes.{name}]  # from {(years['before'] == name).sum():,} years"
        yield f"transition = {{ {chances} }}"
        yield f"correlation = {{ {pairs} }}"
        for asset in market.assets:
            mean, volatility = regime.mean[asset], regime.volatility[asset]
            yield f'assets.{asset} = {{ mean = "{mean:.1%}", volatility = "{volatility:.1%}" }}'
        yield ""


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    try:
        print(*regime_tables(countries.read(sys.argv[1])), sep="\n", end="")
    except mf.InputError as error:
        sys.exit(str(error))
