"""Counts each set on standard input with barvinok, and prints its size and the best time in seconds."""

import sys
import time

import islpy  # type: ignore[import-not-found, unused-ignore]


def count(text: str) -> tuple[int, float]:
    started = time.perf_counter()
    size = islpy.Set(text).card()
    elapsed = time.perf_counter() - started
    return int(str(size).strip("{ }") or 0), elapsed


def main() -> None:
    for line in sys.stdin:
        size, first = count(line)
        repeats = 20 if first < 0.05 else 0
        print(size, min([first] + [count(line)[1] for _ in range(repeats)]))


if __name__ == "__main__":
    main()
