"""Run every benchmark, or those named: `python -m benchmarks [NAME ...]`."""

import pkgutil
import sys
from importlib import import_module
from pathlib import Path

NAMES = sorted(
    {module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])} - {"__main__", "harness"}
)


def main(names: list[str]) -> None:
    if strangers := set(names) - set(NAMES):
        sys.exit(f"no benchmark {', '.join(sorted(strangers))}; choose from {', '.join(NAMES)}")
    for name in names or NAMES:
        print(f"\n{name}", flush=True)
        for figure in import_module(f"benchmarks.{name}").measure():
            value = f"{figure.value:,.0f}" if abs(figure.value) >= 1e4 else f"{figure.value:.4g}"
            target = f"  (target: {figure.target})" if figure.target else ""
            print(f"  {figure.name:<72} {value:>12} {figure.unit}{target}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
