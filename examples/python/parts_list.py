"""Builds a model from a parts list, sweeps the repair time, and plots the unavailability.

Usage: python parts_list.py [PARTS.csv [PLOT.png]]
"""

import csv
import math
import sys
from pathlib import Path

import sanrun


def model_from(parts_file):
    """The plant is down while any kind of part has fewer working than it needs."""
    model = sanrun.Model("plant").parameter("repair_time", 8)
    shortages = []
    with open(parts_file, newline="", encoding="utf-8-sig") as rows:
        for row in csv.DictReader(rows):
            down, fitted, shape = row["part"] + "_down", int(row["fitted"]), float(row["shape"])
            life = sanrun.weibull(shape, float(row["mean_life"]) / math.gamma(1 + 1 / shape))
            repair = sanrun.uniform("0.5 * repair_time", "1.5 * repair_time")
            own = f"{down}[index]"
            model.place(down, size=fitted)
            model.timed(row["part"] + "_fails", life, size=fitted, inhibitors=own, outputs=own)
            model.timed(row["part"] + "_repaired", repair, size=fitted, inputs=own)
            shortages.append(f"sum({down}) > {fitted - int(row['needed'])}")
    return model.steady_state("unavailability", " or ".join(shortages))


def main(parts_file=Path(__file__).with_name("parts.csv"), plot_file="unavailability.png"):
    table = sanrun.simulate(model_from(parts_file), parameters={"repair_time": [2, 4, 8, 16, 32]}).to_pandas()
    print(table[["repair_time", "estimate", "low", "high"]].to_string(index=False))
    axes = table.plot(x="repair_time", y="estimate", loglog=True, marker="o", legend=False, grid=True,
                      xlabel="mean repair time (hours)", ylabel="unavailability")
    axes.fill_between(table.repair_time, table.low, table.high, alpha=0.3)
    axes.set_xticks(table.repair_time, [f"{hours:g}" for hours in table.repair_time])
    axes.set_xticks([], minor=True)
    axes.figure.savefig(plot_file, bbox_inches="tight")


if __name__ == "__main__":
    main(*sys.argv[1:])
