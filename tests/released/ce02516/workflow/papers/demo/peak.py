import sys

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import epiaudit as ea
from epiaudit.plots.style import styled, to_bytes
from epiaudit.storage import write, write_table

model_file, table_file, figure_file = sys.argv[1:]
model = ea.load_model(model_file)
betas = np.linspace(1, 12, 23)
paths = ea.simulate_many(model, np.linspace(0, 10, 1001), {"beta": betas})
table = pd.DataFrame({"beta": betas, "peak": paths[:, :, 1].max(axis=1)})
write_table(table_file, table)

with styled():
    figure = Figure(figsize=(6.5, 3.5))
    axes = figure.add_subplot(xlabel=r"$\beta$ (1/year)", ylabel="peak (individuals)")
    axes.plot(table["beta"], table["peak"])
    write(figure_file, to_bytes(figure, "png"))
