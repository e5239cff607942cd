# %%
from epiaudit.report.chapter import open_chapter

chapter = open_chapter("chlamydia_condoms")
say, show = chapter.say, chapter.show

# %% [markdown]
# ## Model I
#
# Educated students always use condoms, and condoms never fail. The paper states the model with
# two sexes and analyses it with one. It gives a time span for its first figure only.

# %%
chapter.show_model("model1_two_sex", "model1")
show("figure_01", "figure_02", "figure_03", "figure_07")

# %% [markdown]
# ## Model II
#
# Condoms can fail, and the sexes differ. The paper's $R_0$ here counts a whole cycle, from male to
# female and back, so it is the square of the next-generation matrix's spectral radius. Both cross
# one together. We show the paper's quantity, derived from the model.

# %%
chapter.show_model("model2")
show("reproduction", "figure_04", "figure_05", "figure_06", "figure_08")

# %% [markdown]
# ## The chance of extinction

# %%
chapter.show_model("outbreak")
theta = chapter.data("figure_09")["theta"]
say(f"Over the paper's ranges, $\\theta$ runs from {theta.min():.3f} to {theta.max():.3f}.")
show("figure_09", "figure_10", "figure_11")

# %% [markdown]
# ## The appendix's endemic point

# %%
y1 = chapter.data("appendix_y1")["y1"]
say(
    "The appendix takes the stochastic model's values, in which no patient is educated. "
    f"Its $y_1$ is then {y1.iloc[0]:.3f}, and would fall to {y1.iloc[-1]:.3f} if all were."
)
show("appendix_f", "appendix_endemic", "appendix_y1")

# %% [markdown]
# ## Beyond the paper: extinction in Model II

# %%
chances = chapter.data("extinction").set_index(["case", "panel", "delta"])["branching"].sort_index()
theirs, ours = (chances[case, "$k = 1$"] for case in ("the paper's process", "Model II"))
doubled = chances["Model II", "$k = 2$"]
say(
    f"With the fastest education shown, the paper's $\\theta$ is {theirs.iloc[-1]:.3f}, while in "
    f"Model II one case dies out with probability {ours.iloc[-1]:.3f}. Two things make the gap.\n\n"
    "- The paper's case can infect the whole school, but in Model II only the other sex, which is "
    "half of it. Doubling the contacts in Model II undoes that, and gives "
    f"{doubled.iloc[-1]:.3f}.\n"
    "- The paper has everybody stay exactly four years, while Model II has them "
    "leave at a constant "
    "rate, so that fewer are uneducated. That is all that is left after doubling, "
    "and it is at most "
    f"{(doubled - theirs).max():.3f}.\n\n"
    "The simulations use a school of finite size. Close to the threshold they can differ from the "
    "branching process, because an outbreak that has grown large may still die out."
)
show("extinction", "several_cases")

# %% [markdown]
# ## Beyond the paper: control and uncertainty

# %%
show("bifurcation", "smallest_change", "education_alone")
show("uncertain_ranges", "uncertain_summary", "uncertain_chances")
local, overall = (
    ", ".join(chapter.leaders("uncertain_indices", "endemic prevalence", measure))
    for measure in ("local elasticity", "Sobol, total")
)
say(f"For endemic prevalence the leading parameters are {local} locally, and {overall} overall.")
show("uncertain_indices")
